"""Fleets: from TYPE:COUNT, from a fleet file, or chosen to fit the stops.

A file is JSON, or a `table` whose rows become `vehicles` with the `defaults` of a real fleet, scaled to any stated
`consumption`.
"""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from prpso.formats.fleets.consumption import calibrated
from prpso.formats.fleets.defaults import Maker, diesel_vehicle, own_vehicle, paper_vehicle
from prpso.formats.fleets.table import Fleet, read_fleet_table, read_vehicles
from prpso.formats.fleets.vehicles import smallest_type
from prpso.formats.native import instance_json
from prpso.formats.storage import parse_json, read_bytes
from prpso.formats.tables.layout import ColumnOptions
from prpso.formats.tables.table import MAX_TABLE_BYTES, Table
from prpso.formats.tables.workbook import is_workbook
from prpso.formats.text_encoding import decode, is_unicode
from prpso.model.errors import InputError, inside, parse, refuse_unknown_keys, unknown
from prpso.model.plan import check_format
from prpso.model.stop import Stop
from prpso.model.text import shortened
from prpso.model.vehicle import ELECTRIC_TYPES, SIZE_KEYS, TYPES, Vehicle

# So many calibrations are told one by one.
_MAX_NOTES = 5


def from_options(options: Sequence[str], own: Sequence[Vehicle], make: Maker) -> tuple[Vehicle, ...]:
    """Vehicles from texts like ldv:5. One that the file has by that name keeps its other settings."""
    known = {kind: make({"type": kind, "count": 0}) for kind in (*TYPES, *ELECTRIC_TYPES)} | {
        vehicle.name: vehicle for vehicle in own
    }
    fleet = []
    for option in [options] if isinstance(options, str) else options:
        if not (match := re.fullmatch(r"\s*(.+?)\s*:\s*(\d{1,9})\s*", str(option))):
            raise InputError(f"a vehicle should be given as TYPE:COUNT, like ldv:5, got {option!r:.40}")
        if not (vehicle := known.get(match[1]) or known.get(match[1].lower())):
            raise unknown("vehicle type", match[1], known)
        fleet.append(parse(Vehicle, {**vehicle.stored(), "count": int(match[2])}))
    return tuple(fleet)


def fitting(stops: Sequence[Stop]) -> Fleet:
    """At each depot one vehicle a customer, of the smallest type that carries every load; and notes that say so."""
    kind = smallest_type(max(max(stop.demand_kg, stop.pickup_kg) for stop in stops))
    depots = [stop.id for stop in stops[1:] if stop.depot]
    skills = sorted({skill for stop in stops for skill in stop.needs})
    notes = [
        f"No fleet was given, so there are as many {kind.upper()}s of {TYPES[kind]['capacity_kg']:,.0f} kg as"
        f" needed{' at each depot' * bool(depots)}. Choose with --vehicle or --fleet."
    ]
    if skills:
        notes.append(
            f"Warning: no fleet was given, so every vehicle has the skills {', '.join(skills)}. Give --fleet."
        )
    common: dict[str, Any] = {"type": kind, "count": max(1, len(stops) - 1), "skills": skills}
    homes = (
        [{"name": f"{kind} at {name}", "start": name} for name in (stops[0].id, *depots)] if depots else [{}]
    )
    return Fleet(tuple(own_vehicle(common | home) for home in homes), notes)


def read_fleet(source: Path | Table, encoding: str | None, options: ColumnOptions, make: Maker) -> Fleet:
    """A JSON list of vehicles, or a table with a row for each kind of vehicle, which is diesel in any instance."""
    from_row = diesel_vehicle if make is paper_vehicle else make
    if isinstance(source, Table):
        with inside("fleet"):
            return read_vehicles(source, options, from_row)
    with inside(source):
        content = read_bytes(source, MAX_TABLE_BYTES)
        # The code page is that of the stop list, and need not be this file's too.
        encoding = None if is_workbook(content) or is_unicode(content) else encoding
        text = "" if is_workbook(content) else decode(content, encoding).text
        if not text.lstrip().startswith(("{", "[")):
            return read_vehicles(read_fleet_table(content, encoding, options), options, from_row)
        data = parse_json(text)
        data = data if isinstance(data, Mapping) else {"vehicles": data}
        check_format(data, instance_json.FORMAT)
        refuse_unknown_keys(data, ("format", "vehicles"))
        return Fleet(instance_json.read_vehicles(data, make), [])


def with_settings(fleet: Fleet, settings: dict[str, Any], leaves_freely: bool, on_roads: bool) -> Fleet:
    """A stop list's vehicles leave when that is best, and so do those that take their place, unless they say."""
    vehicles: list[Vehicle] = []
    notes = list(fleet.notes)
    for vehicle in fleet.vehicles:
        is_free = leaves_freely and "departure" not in vehicle.model_fields_set
        vehicle = parse(Vehicle, vehicle.stored() | ({"departure": "free"} if is_free else {}) | settings)
        if litres := fleet.litres_per_100_km.get(vehicle.name):
            vehicle, note = calibrated(vehicle, litres, on_roads)
            notes += [note] * (note.startswith("Warning") or len(vehicles) < _MAX_NOTES)
        vehicles.append(vehicle)
    return fleet._replace(vehicles=tuple(vehicles), notes=notes)


def on_built_roads(
    vehicles: Sequence[Vehicle], built_for: Sequence[Vehicle]
) -> tuple[tuple[Vehicle, ...], list[str]]:
    """Give each new vehicle the legs of the lightest that they were built for and that is no smaller."""

    def sizes(vehicle: Vehicle) -> np.ndarray:
        return np.array([vehicle.gross_weight_kg, *(getattr(vehicle, key) or 0 for key in SIZE_KEYS)])

    built_for, placed, notes = sorted(built_for, key=lambda vehicle: vehicle.gross_weight_kg), [], []
    for vehicle in vehicles:
        larger = [own for own in built_for if (sizes(vehicle) <= sizes(own)).all()]
        model = next(
            (own for own in larger if own.name == vehicle.name), larger[0] if larger else built_for[-1]
        )
        given = {
            key: getattr(model, key) for key in ("profile", "unreachable") if key not in vehicle.used_keys()
        }
        placed.append(vehicle.model_copy(update=given))
        if not larger:
            notes = [
                "Warning: the legs were built for lighter or smaller vehicles,"
                " and may use roads that are closed to these. Build them again."
            ]
    return tuple(placed), notes


def described(vehicles: Sequence[Vehicle]) -> str:
    return f"The fleet is {shortened([f'{vehicle.count} × {vehicle.name}' for vehicle in vehicles])}."
