"""From what a fleet table's row says to a whole vehicle: its type, name, weights, pay and shift."""

import math
from typing import Any

from prpso.formats.fleets.defaults import Record
from prpso.formats.fleets.hours import settle_hours
from prpso.formats.tables.clock import DAY_S
from prpso.formats.tables.values import Percentage, Values
from prpso.formats.tables.vocabulary import CELL_WORDS, plain_words
from prpso.model.electric import electric_defaults
from prpso.model.errors import InputError, unknown
from prpso.model.vehicle import ELECTRIC_KEYS, ELECTRIC_TYPES, FUELS, TYPES, Vehicle

# A van may carry this much more than ours and still be one.
_VAN_MARGIN = 1.5
# The largest gross weights of a van and of a rigid lorry with three axles.
_GROSS_KG = {"ldv": 5000, "mdv": 26_000}
# The median of what makers state, in the sources of the electric types' defaults.
_STATED_KWH_PER_KM = {"e-ldv": 0.223, "e-mdv": 1.45, "e-hdv": 1.44}


def smallest_type(capacity_kg: float) -> str:
    return next((kind for kind, table in TYPES.items() if table["capacity_kg"] >= capacity_kg), "hdv")


def completed(record: Record, values: Values) -> Record:
    def note(text: str) -> None:
        values.notes[text] = None

    said, plate = record.get("type", ""), record.pop("plate", None)
    if "count" not in record:
        note("Fleet: a row with no count is one vehicle.")
    for key in ("count", "reloads", "max_stops"):
        if isinstance(record.get(key), float) and record[key].is_integer():
            record[key] = int(record[key])
    record["type"] = _type(record)
    if plate and record.get("count", 1) == 1:
        record.setdefault("name", " ".join(plate.split()))
    record.setdefault("name", record["type"] if said.lower() in ("", *TYPES, *ELECTRIC_TYPES) else said)
    if said.lower() not in (*TYPES, *ELECTRIC_TYPES):
        values.alike(
            f"Fleet: these have the engine and body of an {record['type'].upper()}", said or record["name"]
        )
    _settle_fuel(record, said, values)
    if "gross_weight_kg" in record:
        _share_out_gross_weight(record, values)
    if "daily_pay" in record:
        record["fixed_cost"] = record.get("fixed_cost", _default("fixed_cost")) + record.pop("daily_pay")
        note("Fleet: pay by the day is added to the fixed cost of each vehicle that is used.")
    if record.get("max_speed_kmh", float("inf")) < _default("min_speed_kmh"):
        record.setdefault("min_speed_kmh", record["max_speed_kmh"])
    if values.has_clock_times and record.get("latest_s", DAY_S) < record.get("earliest_s", 0) < DAY_S:
        record["latest_s"] += DAY_S
        note("Warning: a shift ends before it starts by the clock, so it was read as ending on the next day.")
    settle_hours(record, values)
    _settle_range(record, values)
    _settle_percentages(record)
    return {"count": 1, **record}


def _settle_range(record: Record, values: Values) -> None:
    """A range limits the route of a vehicle that cannot refuel. Of an electric one it only tells the battery."""
    if (kilometres := record.pop("range", None)) is None:
        return
    if record["type"] not in ELECTRIC_TYPES:
        record["max_distance_km"] = min(kilometres, float(record.get("max_distance_km", math.inf)))
        values.alike("Fleet: the range is the longest route of", record["name"])
    elif "battery_kwh" in record:
        values.alike(
            "Fleet: the range follows from the battery, load, hills and speed, and not from its column, for",
            record["name"],
        )
    else:
        record["battery_kwh"] = round(kilometres * _STATED_KWH_PER_KM[record["type"]], 1)
        values.alike(
            "Warning: these batteries are estimates from the range; a column 'battery kWh' would settle them",
            f"{record['name']} ({record['battery_kwh']:g} kWh)",
        )


def _settle_percentages(record: Record) -> None:
    for key in [key for key, value in record.items() if isinstance(value, Percentage)]:
        battery = electric_defaults({"type": record["type"]}, TYPES[record["type"].removeprefix("e-")])[
            "battery_kwh"
        ]
        record[key] = record[key].number / 100 * record.get("battery_kwh", battery)


def _settle_fuel(record: Record, said_type: str, values: Values) -> None:
    """By the column of fuels, or by a name like "Electric van"."""
    given = record.pop("fuel", "")
    words = set(plain_words(given or f"{said_type} {record['name']}"))
    if isinstance(record.get("battery_kwh"), Percentage):
        del record["battery_kwh"]
        values.alike("Warning: a battery's level was not used, as the day starts full, for", record["name"])
    if not record.get("battery_kwh"):
        record.pop("battery_kwh", None)
    if CELL_WORDS["electric"] & words or "battery_kwh" in record or record["type"] in ELECTRIC_TYPES:
        record["type"] = f"e-{record['type'].removeprefix('e-')}"
        if record.pop("consumption", None):
            values.alike(
                "Warning: a consumption of fuel does not calibrate these electric vehicles", record["name"]
            )
        if not record.keys() & {"battery_kwh", "range"}:
            values.alike(
                "Warning: these are electric and have our default battery; a column 'battery kWh' gives theirs",
                record["name"],
            )
        return
    # In a mixed fleet, a column such as the price of a kWh may be filled for all.
    for key in ELECTRIC_KEYS:
        record.pop(key, None)
    if fuel := next(
        (name for name in FUELS if CELL_WORDS[name] & words and (given or name != "paper")), None
    ):
        record["fuel"] = fuel
    elif given:
        values.alike(
            f"Warning: the fuel {given!r:.30} is not known, so these are planned as diesel vehicles",
            record["name"],
        )


def _default(key: str) -> Any:
    return Vehicle.model_fields[key].default


def _type(record: Record) -> str:
    """A type of the user's own is a name, and ours then follows from the vehicle's size."""
    said = record.get("type", "")
    if said.lower() in (*TYPES, *ELECTRIC_TYPES):
        return str(said.lower())
    if CELL_WORDS["van"] & set(plain_words(said)):
        return "ldv"
    if "capacity_kg" in record:
        return smallest_type(record["capacity_kg"] / _VAN_MARGIN)
    if "gross_weight_kg" in record:
        return next((kind for kind, most in _GROSS_KG.items() if record["gross_weight_kg"] <= most), "hdv")
    if "capacities" in record:
        # A van holds up to 17 m3 or 6 pallets.
        is_large = record["capacities"].get("volume", 0) > 20 or record["capacities"].get("pallets", 0) > 8
        return "mdv" if is_large else "ldv"
    raise InputError(f"{unknown('vehicle type', said, TYPES)}, or give its capacity")


def _share_out_gross_weight(record: Record, values: Values) -> None:
    """The gross weight is the empty weight and the payload together, so any two give the third."""
    gross, name = record.pop("gross_weight_kg"), record["name"]
    payload, empty = record.get("capacity_kg"), record.get("curb_weight_kg")
    for what, weight in (("payload", payload), ("empty weight", empty)):
        if weight is not None and weight >= gross:
            raise InputError(f"the {what} of {weight:g} kg is not below the gross weight of {gross:g} kg")
    if empty is None and payload is None:
        usual = TYPES[record["type"].removeprefix("e-")]
        empty = round(gross * usual["curb_weight_kg"] / (usual["curb_weight_kg"] + usual["capacity_kg"]))
        values.alike(
            "Warning: a gross weight includes the vehicle, so these payloads are estimates;"
            " a column of payloads would settle them",
            f"{name} ({gross - empty:g} kg)",
        )
    elif empty is not None and payload is not None and empty + payload > gross + 1:
        values.alike(
            "Warning: these payloads were lowered to keep the gross weight", f"{name} ({gross - empty:g} kg)"
        )
    record["curb_weight_kg"] = float(gross - (payload or 0) if empty is None else empty)
    record["capacity_kg"] = min(gross - record["curb_weight_kg"], gross if payload is None else payload)
