"""What a planner's own vehicle has unless its fleet says otherwise. Benchmarks and JSON instances keep the paper's."""

from collections.abc import Callable
from typing import Any

from prpso.model.errors import parse
from prpso.model.vehicle import Vehicle

# Fitted to the EPA's diesel vans by experiments/van.py.
VAN = {"drag_coefficient": 0.44, "rolling_resistance": 0.0076, "engine_friction_kj_per_rev_litre": 0.16}
# The engine's power for each kg of empty weight, of diesel vehicles of 3.5, 18 and 40 t (Sacchi, Bauer and Cox, 2021).
_KW_PER_KG = {"ldv": 0.066, "mdv": 0.035, "hdv": 0.025}
# The least power for each kg of gross weight that a lorry may have in Germany (StVZO, section 35).
_LEAST_KW_PER_KG = 0.005
Record = dict[str, Any]
Maker = Callable[[Record], Vehicle]


def own_vehicle(record: Record) -> Vehicle:
    """A vehicle of a stop list. One whose fuel is "paper" gets none of these defaults."""
    vehicle = parse(Vehicle, record)
    if record.get("fuel") == "paper":
        return vehicle
    power_kw = max(
        _KW_PER_KG[vehicle.size] * vehicle.curb_weight_kg, _LEAST_KW_PER_KG * vehicle.gross_weight_kg
    )
    defaults = {
        "fuel": "diesel",
        "power_kw": max(1, round(power_kw)),
        **(VAN if vehicle.size == "ldv" else {}),
    }
    return parse(Vehicle, defaults | record)


def diesel_vehicle(record: Record) -> Vehicle:
    """A vehicle of a fleet table for a benchmark or a JSON instance."""
    return parse(Vehicle, {"fuel": "diesel", **record})


def paper_vehicle(record: Record) -> Vehicle:
    return parse(Vehicle, record)


def short_record(vehicle: Vehicle) -> Record:
    """The fewest keys from which `own_vehicle` makes this one again."""
    whole = vehicle.model_dump(mode="json", exclude_none=True)
    whole["breaks"] = [own.stored() for own in vehicle.breaks]
    record = {
        key: whole[key]
        for key in ("name", "type", "count", "capacity_kg", "curb_weight_kg", "fuel", "departure")
    }
    usual = own_vehicle(record).model_dump(mode="json")
    return record | {key: value for key, value in whole.items() if value != usual[key]}
