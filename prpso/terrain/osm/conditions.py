"""OpenStreetMap's conditional restrictions, like `7.5 @ (06:00-22:00)`, for one vehicle on one working day."""

import operator
import re
from collections.abc import Iterator, Mapping
from enum import IntEnum
from typing import NamedTuple

from prpso.terrain.osm.measures import kilograms, metres

_DAY_MINUTES = 24 * 60
_DAYS = ("mo", "tu", "we", "th", "fr", "sa", "su", "ph")
_WORKING_DAYS = frozenset(_DAYS[:5])
_CLAUSE = re.compile(r"([^@;]+)@\s*((?:[^;()]|\((?:[^()]|\([^()]*\))*\))+)")
_COMPARISON = re.compile(r"(?:max)?(weight(?:rating)?|axleload|length|width|height)\s*([<>]=?|=)\s*(.+)")
_HOURS = re.compile(r"(\d\d?):(\d\d)\s*-\s*(\d\d?):(\d\d)")
_WEEKDAYS = re.compile(rf"\b({'|'.join(_DAYS)})(?:\s*-\s*({'|'.join(_DAYS)}))?\b")
_OPERATORS = {">": operator.gt, ">=": operator.ge, "<": operator.lt, "<=": operator.le, "=": operator.eq}
FOR_DESTINATION = frozenset(("destination", "delivery", "customers", "local"))
_OTHER_USERS = frozenset(
    "agricultural forestry permit private psv bus taxi emergency disabled residents hazmat".split()
)


class Holds(IntEnum):
    """When a condition holds. Of two that must both hold, the lesser decides."""

    NEVER = 0
    UNKNOWN = 1
    AT_TIMES = 2
    FOR_DESTINATION = 3
    ALWAYS = 4


class Clause(NamedTuple):
    value: str
    holds: Holds


def clauses(tag: str, measures: Mapping[str, float], hours_s: tuple[float, float]) -> Iterator[Clause]:
    """`measures` are the vehicle's, by the keys that limit them, and `hours_s` is when it may be on the road."""
    for value, condition in _CLAUSE.findall(tag):
        parts = re.split(r"\band\b", re.sub("[()]", " ", condition.lower()))
        yield Clause(value.strip(), min(_holds(part.strip(), measures, hours_s) for part in parts))


def _holds(condition: str, measures: Mapping[str, float], hours_s: tuple[float, float]) -> Holds:
    if found := _COMPARISON.fullmatch(condition):
        limit = (metres if found[1] in ("length", "width", "height") else kilograms)(found[3])
        if limit is None:
            return Holds.UNKNOWN
        return Holds.ALWAYS if _OPERATORS[found[2]](measures[f"max{found[1]}"], limit) else Holds.NEVER
    words = {word.strip() for word in re.split("[;,]", condition)}
    if words & FOR_DESTINATION:
        return Holds.FOR_DESTINATION
    return Holds.NEVER if words <= _OTHER_USERS else _holds_in_hours(condition, hours_s)


def _holds_in_hours(condition: str, hours_s: tuple[float, float]) -> Holds:
    """The day of the week is not known, so a rule holds always only if it does on each day from Monday to Friday."""
    minutes: dict[str, set[int]] = {day: set() for day in _WORKING_DAYS}
    for rule in re.split(r";|(?<=\d),\s*(?=[a-z])", condition.replace("24/7", "00:00-24:00")):
        rest = _WEEKDAYS.sub("", _HOURS.sub("", rule)).strip(" ,")
        if rest not in ("", "off"):
            return Holds.UNKNOWN
        own = {minute for hours in _HOURS.findall(rule) for minute in _minutes(*map(int, hours))}
        for day in _days(rule) & _WORKING_DAYS if rule.strip() else ():
            minutes[day] = set() if rest else minutes[day] | (own or set(range(_DAY_MINUTES)))
    first, last = (int(seconds // 60) for seconds in hours_s)
    shift = {
        minute % _DAY_MINUTES for minute in range(first, min(max(last, first + 1), first + _DAY_MINUTES))
    }
    if all(shift <= own for own in minutes.values()):
        return Holds.ALWAYS
    return Holds.AT_TIMES if any(shift & own for own in minutes.values()) else Holds.NEVER


def _minutes(first_hour: int, first_minute: int, last_hour: int, last_minute: int) -> Iterator[int]:
    first, end = 60 * first_hour + first_minute, 60 * last_hour + last_minute
    return (minute % _DAY_MINUTES for minute in range(first, end + _DAY_MINUTES * (end <= first)))


def _days(rule: str) -> set[str]:
    days = set()
    for first, last in _WEEKDAYS.findall(rule):
        start, end = _DAYS.index(first), _DAYS.index(last or first)
        days |= {_DAYS[day % 7] for day in range(start, end + 1 + 7 * (end < start))} if last else {first}
    return days or set(_DAYS)
