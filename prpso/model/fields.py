"""The kinds of number that the model accepts."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

# Far above any real quantity, and low enough that no sum or product in a solver overflows.
LARGEST = 1e15

Number = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-LARGEST, le=LARGEST)]
Amount = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=LARGEST)]
Positive = Annotated[float, Field(strict=True, allow_inf_nan=False, gt=0, le=LARGEST)]
Share = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=1)]
Count = Annotated[int, Field(strict=True, ge=0, le=10**15)]


class Frozen(BaseModel):
    """Immutable, validated data that refuses keys it does not know."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)
