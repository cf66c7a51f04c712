"""A place to serve, or a depot."""

import math
from typing import Annotated

from pydantic import Field, model_validator

from prpso.model.fields import Amount, Amounts, Extensible, Flag, Id, Number, Words

# These keys are rules of a fleet's day, which only `sisr` takes.
FLEET_KEYS = ("depot", "pickup_kg", "loads", "needs", "release_s", "skip_cost")


class Stop(Extensible):
    """Service must start between `earliest_s` and `latest_s` (None: no limit).

    `pickup_kg` is a backhaul, which is carried to the depot, and `needs` are the skills that a vehicle must have.
    `details` are the user's own texts, such as an address. They never change a cost.
    """

    OPTIONAL = (*FLEET_KEYS, "details")
    __hash__ = Extensible.__hash__

    id: Id
    x_km: Number | None = None
    y_km: Number | None = None
    lat: Annotated[Number, Field(ge=-90, le=90)] | None = None
    lon: Annotated[Number, Field(ge=-180, le=180)] | None = None
    elevation_m: Number = 0.0
    demand_kg: Amount = 0.0
    earliest_s: Amount = 0.0
    latest_s: Amount | None = None
    service_s: Amount = 0.0
    depot: Flag = False
    pickup_kg: Amount = 0.0
    loads: Amounts = {}
    needs: Words = ()
    release_s: Amount = 0.0
    skip_cost: Amount | None = None
    details: dict[str, str] = {}

    @model_validator(mode="after")
    def _check_pairs(self) -> "Stop":
        for first, second in (("x_km", "y_km"), ("lat", "lon")):
            if (getattr(self, first) is None) != (getattr(self, second) is None):
                raise ValueError(f"{first} and {second} must be given together")
        return self

    @property
    def closes_s(self) -> float:
        return math.inf if self.latest_s is None else self.latest_s
