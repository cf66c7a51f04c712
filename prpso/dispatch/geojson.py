"""A result as GeoJSON: a line for each route and a point for each stop."""

from typing import Any

import numpy as np

from prpso.dispatch.itinerary import credit, itineraries
from prpso.dispatch.own_columns import own_headings
from prpso.dispatch.route_shapes import cut_at_180, route_shapes
from prpso.formats.storage import json_text
from prpso.model.instance import Instance
from prpso.model.plan import FORMAT
from prpso.model.result import Result

_ROUTE_KEYS = (
    "vehicle",
    "speed_kmh",
    "distance_km",
    "load_kg",
    "fuel_litres",
    "co2e_kg",
    "cost",
    "departure_s",
    "duration_s",
)
_STOP_KEYS = (
    "id",
    "depot",
    "demand_kg",
    "pickup_kg",
    "route",
    "order",
    "arrival_s",
    "left_out",
    "late_s",
    "collect_from",
    "charger_kw",
    "stops",
)


def geojson_text(instance: Instance, result: Result) -> str:
    """The instance must have latitudes and longitudes."""
    features = []
    fates: dict[str, dict[str, Any]] = {
        name: {"left_out": result.skip_reasons.get(name, "")} for name in result.skipped
    }
    for itinerary, shape in zip(
        itineraries(instance, result), route_shapes(instance, result.routes), strict=True
    ):
        assert shape.line is not None
        route, parts = itinerary.route, [np.round(part, 7).tolist() for part in cut_at_180(shape.line)]
        properties = {
            "route": itinerary.number,
            **{key: getattr(route, key) for key in _ROUTE_KEYS},
            "stops": route.stops,
            "pauses": [pause.to_dict() for pause in route.pauses],
            **({} if route.energy_kwh is None else {"energy_kwh": route.energy_kwh}),
        }
        kind, coordinates = ("LineString", parts[0]) if len(parts) == 1 else ("MultiLineString", parts)
        features.append(_feature(kind, coordinates, properties))
        for call in itinerary.calls:
            if call.role == "stop":
                fates[call.stop.id] = {
                    "route": itinerary.number,
                    "order": call.number,
                    "arrival_s": call.visit.arrival_s,
                } | ({"late_s": call.visit.late_s} if call.visit.late_s else {})
    own = own_headings(instance.stops, _STOP_KEYS)
    for stop in instance.stops:
        properties = {
            "id": stop.id,
            "depot": stop.id in instance.depots,
            "demand_kg": stop.demand_kg,
            "pickup_kg": stop.pickup_kg,
        }
        properties |= {key: value for key in ("collect_from", "charger_kw") if (value := getattr(stop, key))}
        properties |= fates.get(stop.id, {}) | {own[heading]: text for heading, text in stop.details.items()}
        features.append(_feature("Point", [stop.lon, stop.lat], properties))
    attribution = {"attribution": described} if (described := credit(instance)) else {}
    return json_text({"type": "FeatureCollection", "format": FORMAT, **attribution, "features": features})


def _feature(kind: str, coordinates: list[Any], properties: dict[str, Any]) -> dict[str, Any]:
    return {
        "type": "Feature",
        "geometry": {"type": kind, "coordinates": coordinates},
        "properties": properties,
    }
