"""The errors that users are meant to read."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import PurePath
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

Model = TypeVar("Model", bound=BaseModel)


class InputError(ValueError):
    """A file, option or argument is malformed. The message says where and why."""

    names_file = False


class NewerFormatError(InputError):
    """A file comes from a later release. Unlike a damaged one, it must not be replaced."""


class PlanError(ValueError):
    """A plan breaks rules of its instance; `violations` lists every one."""

    def __init__(self, violations: Sequence[str]) -> None:
        super().__init__(violations)
        self.violations = list(violations)

    def __str__(self) -> str:
        return "the plan breaks these rules:\n" + "\n".join(f"- {rule}" for rule in self.violations)


class ProgramError(RuntimeError):
    """An external solver crashed, hung, took too much memory, or left no plan that can be read."""


@contextmanager
def inside(place: object) -> Iterator[None]:
    """Prefix any InputError with the file or field that it was found in, unless it names a file already."""
    try:
        yield
    except InputError as error:
        if error.names_file:
            raise
        prefixed = type(error)(f"{place}: {error}")
        prefixed.names_file = isinstance(place, PurePath)
        raise prefixed from None


def first_line(error: Exception) -> str:
    return (str(error).strip().splitlines() or [type(error).__name__])[0][:200]


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones, with a hint."""
    choices = list(known)
    close = get_close_matches(str(name).lower(), choices, n=1)
    hint = f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(choices) or 'nothing'}"
    return InputError(f"unknown {kind} {name!r}; {hint}")


def refuse_unknown_keys(data: Mapping[Any, Any], known: Iterable[str]) -> None:
    choices = list(known)
    for key in data:
        if key not in choices:
            raise unknown("key", key, choices)


def parse(model: type[Model], data: object) -> Model:
    """Validate data as a pydantic model, and tell the first fault in one line."""
    if not isinstance(data, Mapping):
        raise InputError(f"expected keys and values, got {data!r:.40}")
    if model.model_config.get("extra") != "allow":
        refuse_unknown_keys(data, model.model_fields)
    try:
        return model.model_validate(dict(data))
    except ValidationError as error:
        fault = error.errors()[0]
        field = ".".join(str(part) for part in fault["loc"])
        if fault["type"] == "missing":
            raise InputError(f"{field} is missing") from None
        message = fault["msg"].removeprefix("Value error, ").removeprefix("Input ")
        raise InputError(f"{field} {message}, got {fault['input']!r:.40}" if field else message) from None
