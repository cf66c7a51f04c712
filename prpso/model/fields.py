"""The kinds of value that the model accepts."""

from typing import Annotated, Any, ClassVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

# Far above any real quantity, and low enough that no sum or product in a solver overflows.
LARGEST = 1e15

Number = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-LARGEST, le=LARGEST)]
Amount = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=LARGEST)]
Positive = Annotated[float, Field(strict=True, allow_inf_nan=False, gt=0, le=LARGEST)]
Share = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=1)]
Count = Annotated[int, Field(strict=True, ge=0, le=10**15)]
Threads = Annotated[int, Field(strict=True, ge=1, le=64)]
Flag = Annotated[bool, Field(strict=True)]
Word = Annotated[str, Field(min_length=1)]
Words = Annotated[tuple[Word, ...], BeforeValidator(lambda given: () if given is None else given)]
Amounts = Annotated[dict[Word, Amount], BeforeValidator(lambda given: {} if given is None else given)]
Id = Annotated[Word, BeforeValidator(lambda given: str(given) if type(given) is int else given)]


class Frozen(BaseModel):
    """Immutable, validated data that refuses keys it does not know."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class Extensible(Frozen):
    """Data with optional keys. Those at their defaults are not stored, so that a new key changes no content hash."""

    OPTIONAL: ClassVar[tuple[str, ...]] = ()

    def used_keys(self) -> list[str]:
        """The optional keys that differ from their defaults."""
        if (named := self.model_fields_set).isdisjoint(self.OPTIONAL):
            return []
        fields, given = type(self).model_fields, [key for key in self.OPTIONAL if key in named]
        return [key for key in given if (value := getattr(self, key)) != fields[key].default and value != {}]

    def stored(self) -> dict[str, Any]:
        unused = set(self.OPTIONAL) - set(self.used_keys())
        return self.model_dump(mode="json", exclude=unused, exclude_none=True)

    def __hash__(self) -> int:
        return hash(tuple(value for value in self.__dict__.values() if not isinstance(value, dict)))
