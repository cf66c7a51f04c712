"""A place to serve, a depot, or a charger."""

import math
from typing import Annotated, Any

from pydantic import Field, model_validator

from prpso.model.fields import LARGEST, Amount, Amounts, Count, Extensible, Flag, Id, Number, Positive, Words
from prpso.model.vehicle import Vehicle
from prpso.model.windows import Windows, with_span_of_windows

MAX_PRIORITY = 1000
# These keys are rules of a fleet's day, which only `sisr` takes. The second make it a rich problem.
FLEET_KEYS = ("depot", "pickup_kg", "loads", "needs", "release_s", "skip_cost", "vehicle")
RICH_KEYS = (
    "windows",
    "late_cost_per_hour",
    "collect_from",
    "setup_s",
    "pickup_loads",
    "service_by_vehicle",
    "setup_by_vehicle",
    "change_cost",
    "charger_kw",
    "charge_price",
)
# A depot has none of these, and a charger only the first.
CUSTOMER_KEYS = (
    "service_s",
    "demand_kg",
    "pickup_kg",
    "loads",
    "needs",
    "release_s",
    "skip_cost",
    "vehicle",
    "priority",
    *RICH_KEYS[:-2],
)


class Stop(Extensible):
    """Service must start between `earliest_s` and `latest_s` (None: no limit), which span the `windows` if any.

    `pickup_kg` is a backhaul, which is carried to the depot, and `needs` are the skills that a vehicle must have.
    With `collect_from` it is the delivery of a shipment, whose pickup is that stop.
    `details` are the user's own texts, such as an address. They never change a cost.
    """

    OPTIONAL = (*FLEET_KEYS, "details", *RICH_KEYS, "priority")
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
    windows: Windows = ()
    late_cost_per_hour: Amount | None = None
    collect_from: Id | None = None
    setup_s: Amount = 0.0
    priority: Annotated[Count, Field(le=MAX_PRIORITY)] = 0
    vehicle: Id | None = None
    change_cost: Amount | None = None
    pickup_loads: Amounts = {}
    service_by_vehicle: Amounts = {}
    setup_by_vehicle: Amounts = {}
    charger_kw: Positive | None = None
    charge_price: Amount | None = None

    @model_validator(mode="before")
    @classmethod
    def _span_windows(cls, given: Any) -> Any:
        if not isinstance(given, dict) or "windows" not in given:
            return given
        spanned = with_span_of_windows(given)
        return spanned | {"latest_s": None} if spanned.get("latest_s") == LARGEST else spanned

    @model_validator(mode="after")
    def _check_pairs(self) -> "Stop":
        for first, second in (("x_km", "y_km"), ("lat", "lon")):
            if (getattr(self, first) is None) != (getattr(self, second) is None):
                raise ValueError(f"{first} and {second} must be given together")
        for key, needed in (("change_cost", "vehicle"), ("charge_price", "charger_kw")):
            if getattr(self, key) is not None and getattr(self, needed) is None:
                raise ValueError(f"{key} needs {needed} beside it")
        return self

    def stored(self) -> dict[str, Any]:
        span = ("earliest_s", "latest_s") if self.windows else ()
        return {key: value for key, value in super().stored().items() if key not in span}

    @property
    def due_s(self) -> float:
        """The end of the last window."""
        return math.inf if self.latest_s is None else self.latest_s

    @property
    def closes_s(self) -> float:
        """After this, service may not start at any price."""
        return math.inf if self.latest_s is None or self.late_cost_per_hour is not None else self.latest_s

    def is_meant_for(self, vehicle: Vehicle) -> bool:
        return self.vehicle is None or self.vehicle in (vehicle.name, vehicle.type)

    def admits(self, vehicle: Vehicle) -> bool:
        return self.change_cost is not None or self.is_meant_for(vehicle)

    def cost_on(self, vehicle: Vehicle) -> float:
        return 0.0 if self.change_cost is None or self.is_meant_for(vehicle) else self.change_cost

    def service_on(self, vehicle: Vehicle) -> float:
        return self.service_by_vehicle.get(vehicle.name, self.service_s)

    def setup_on(self, vehicle: Vehicle) -> float:
        return self.setup_by_vehicle.get(vehicle.name, self.setup_s)
