"""The options that hold for an instance of any source: hours of service, traffic, temperature and chargers."""

import math
from dataclasses import replace
from pathlib import Path

from prpso.formats.options import ReadOptions
from prpso.formats.stop_lists import StopListOptions, read_stop_table, read_stops
from prpso.formats.storage import read_bytes
from prpso.formats.tables.clock import DAY_S
from prpso.formats.tables.layout import ColumnOptions
from prpso.formats.tables.table import MAX_TABLE_BYTES
from prpso.formats.traffic_table import read_traffic
from prpso.model.breaks import HOURS
from prpso.model.errors import InputError, inside, parse
from prpso.model.instance import Instance
from prpso.model.stop import Stop
from prpso.model.vehicle import Vehicle

_MAX_DAYS = 7


def with_conditions(instance: Instance, options: ReadOptions, for_roads: bool) -> Instance:
    if options.hours:
        instance = replace(
            instance, vehicles=tuple(_within_hours(own, options.hours) for own in instance.vehicles)
        )
    if options.chargers:
        instance = _with_chargers(instance, options.chargers, options)
    if options.traffic:
        instance = _with_traffic(instance, options.traffic, options, for_roads)
    notes = list(instance.notes)
    electric = [own for own in instance.vehicles if own.is_electric]
    if options.temperature is not None:
        instance = replace(instance, ambient_c=options.temperature)
        if all(own.auxiliary_kw is not None for own in electric):
            notes.append(
                "Warning: the temperature changes nothing."
                " It sets only the auxiliary_kw of electric vehicles that have none."
            )
    if instance.chargers and not electric:
        notes.append("Warning: there are chargers, but no vehicle is electric.")
    return (
        instance
        if len(notes) == len(instance.notes)
        else replace(instance, notes=tuple(dict.fromkeys(notes)))
    )


def _within_hours(vehicle: Vehicle, law: str) -> Vehicle:
    """A vehicle's own limit stays where it is stricter."""
    own = vehicle.stored()
    limits = {
        key: (max if key == "rest_s" else min)(value, own.get(key, value))
        for key, value in HOURS[law].items()
    }
    return parse(Vehicle, own | limits)


def _with_traffic(instance: Instance, path: Path, options: ReadOptions, for_roads: bool) -> Instance:
    if instance.traffic is not None:
        raise InputError("the instance or its matrices give the traffic already, so it takes no table of it")
    parts: list[Stop | Vehicle] = [*instance.stops, *instance.vehicles]
    times = [time for own in parts for time in (own.earliest_s, own.latest_s) if time]
    num_days = min(_MAX_DAYS, max(1, math.ceil(max(times, default=0) / DAY_S)))
    traffic, notes = read_traffic(path, options.day, options.encoding, num_days)
    if traffic.class_kmh and not (for_roads or {"limits_kmh", "duration_s"} & set(instance.timed_keys)):
        notes.append(
            "Warning: these legs have no classes of road, so all have the traffic of the fastest class."
        )
    return replace(instance, traffic=traffic, notes=(*instance.notes, *notes))


def _with_chargers(instance: Instance, path: Path, options: ReadOptions) -> Instance:
    if instance.distance_m is not None or instance.duration_s is not None or instance.has_own_segments:
        raise InputError(
            "the legs are given, and none leads to a further charger; list the chargers among the stops"
        )
    settings = StopListOptions(ColumnOptions({}, options.time_unit), places=True, are_chargers=True)
    with inside(path):
        listed = read_stops(
            read_stop_table(read_bytes(path, MAX_TABLE_BYTES), options.encoding, settings), settings
        )
        has_ids, has_heights = "id" in listed.layout.columns, "elevation" in listed.layout.columns
        chargers = tuple(
            own if has_ids else own.model_copy(update={"id": f"charger {int(own.id) + 1}"})
            for own in listed.stops
        )
        notes = [
            f"Chargers: {len(chargers):,} are in {path.name}.",
            *(own for own in listed.notes if own.startswith("Warning")),
        ]
        if instance.column("elevation_m").any() and not has_heights:
            notes.append(
                "Warning: the stops have heights and the chargers have none,"
                " so the chargers lie at sea level unless a map gives theirs."
            )
        return replace(instance, stops=(*instance.stops, *chargers), notes=(*instance.notes, *notes))
