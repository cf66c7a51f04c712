"""A result as GPX for a satnav: the stops as waypoints, and each route's road as a track."""

import re

from gpxpy import gpx

from prpso.dispatch.itinerary import credit, itineraries, pause_text, skipped_stops, window_text
from prpso.dispatch.own_columns import called
from prpso.dispatch.route_shapes import cut_at_180, route_shapes
from prpso.model.instance import Instance
from prpso.model.plan import FORMAT
from prpso.model.result import Result
from prpso.model.stop import Stop
from prpso.model.text import short_time

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def gpx_text(instance: Instance, result: Result) -> str:
    """The instance must have latitudes and longitudes."""
    document = gpx.GPX()
    document.creator, document.name = f"prpso, format {FORMAT}", _legal(instance.name)
    if described := credit(instance):
        document.description, document.copyright_author = described, "OpenStreetMap contributors"
        document.copyright_license = "https://opendatacommons.org/licenses/odbl/"
    for index in instance.depots.values():
        document.waypoints.append(_waypoint(instance.stops[index], instance.stops[index].id, [], "depot"))
    for itinerary, shape in zip(
        itineraries(instance, result), route_shapes(instance, result.routes), strict=True
    ):
        assert shape.line is not None
        for place, call in enumerate(itinerary.calls[: len(itinerary.route.stops)], 1):
            pauses = [f"On the way: {pause_text(pause)}" for pause in call.pauses]
            facts = [
                *pauses,
                f"Arrive {short_time(call.visit.arrival_s)}",
                window_text(call.stop),
                call.lateness,
                call.task,
            ]
            name = f"{itinerary.number}.{call.number or f'{call.role}{place}'} {call.stop.id}"
            document.waypoints.append(_waypoint(call.stop, name, facts, f"route {itinerary.number}"))
        leaving = f"Leave at {short_time(itinerary.route.departure_s)} with {itinerary.loading}"
        leaving += "".join(f"\n{pause_text(pause)}" for pause in itinerary.route.pauses)
        track = gpx.GPXTrack(
            _legal(f"Route {itinerary.number}: {itinerary.route.vehicle}"), _legal(leaving), itinerary.number
        )
        for part in cut_at_180(shape.line):
            # GPX has no longitude of 180 itself.
            points = [gpx.GPXTrackPoint(lat, min(lon, 179.9999999)) for lon, lat in part.round(7).tolist()]
            track.segments.append(gpx.GPXTrackSegment(points))
        document.tracks.append(track)
    for stop, reason in skipped_stops(instance, result):
        document.waypoints.append(_waypoint(stop, f"Left out: {stop.id}", [reason], "left out"))
    return document.to_xml("1.1")


def _waypoint(stop: Stop, name: str, facts: list[str], kind: str) -> gpx.GPXWaypoint:
    described = [
        *filter(None, facts),
        *(f"{called(heading)}: {text}" for heading, text in stop.details.items()),
    ]
    return gpx.GPXWaypoint(
        stop.lat, stop.lon, name=_legal(name), description=_legal("\n".join(described)) or None, type=kind
    )


def _legal(text: str) -> str:
    return _NOT_XML.sub("\ufffd", text)
