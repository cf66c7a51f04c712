"""From what a fleet table's row says of breaks and driving time to the keys of a vehicle."""

import re
from typing import Any

from prpso.formats.fleets.defaults import Record
from prpso.formats.tables import cells, clock
from prpso.formats.tables.clock import DAY_S
from prpso.formats.tables.values import Values
from prpso.formats.tables.vocabulary import UNITS
from prpso.model.errors import InputError

_TIME = r"\d{1,2}(?:[:h]\d\d(?::\d\d)?)?(?: ?[ap]\.?m\.?)?"
_WINDOW = re.compile(rf"(?<![\d:])({_TIME}) ?(?:[-–—]|to|bis|and|à) ?({_TIME})(?![\d:]| ?min)")
_LENGTH = re.compile(r"(?<![\d:])(\d+(?:[.,]\d+)?) ?([a-z]+|')")
_MOMENT = re.compile(r"\d{1,2}:\d\d")
# A window of a break that is no longer than this, and comes with no length, is the break itself.
_LONGEST_BREAK_S = 3600


def settle_hours(record: Record, values: Values) -> None:
    name = record["name"]
    breaks = [
        _parsed(part) for part in re.split(r"[;\n|]| \+ ", record.pop("breaks", "")) if re.search(r"\d", part)
    ]
    own = {
        key: record.pop(f"break_{key}")
        for key in ("earliest_s", "latest_s", "duration_s")
        if f"break_{key}" in record
    }
    if own:
        breaks = [breaks[0] | own, *breaks[1:]] if breaks else [own]
    record["breaks"] = []
    for pause in breaks:
        if pause.keys() & {"earliest_s", "latest_s"}:
            record["breaks"] += filter(None, [_completed(pause, record, values)])
        elif "max_driving_s" in record and "rest_s" not in record:
            record["rest_s"] = pause["duration_s"]
        elif pause["duration_s"]:
            values.alike(
                "Warning: a break needs a window, like '12:00-13:30, 30 min', so none is planned for", name
            )
    if "max_driving_s" in record and "rest_s" not in record and "max_day_driving_s" not in record:
        record["max_day_driving_s"] = record.pop("max_driving_s")
        values.alike(
            "Fleet: with no length of a rest, the limit on driving is that of the whole day for", name
        )
    if "rest_s" in record and "max_driving_s" not in record:
        del record["rest_s"]
        values.alike(
            "Warning: a rest needs the driving time after which it is due, so none is planned for", name
        )
    if ("overtime_after_s" in record) != ("overtime_per_hour" in record):
        record.pop("overtime_after_s", None), record.pop("overtime_per_hour", None)
        values.alike("Warning: overtime needs both its start and its price, so none is paid for", name)
    elif "overtime_per_hour" in record:
        values.notes["Fleet: the price of overtime is paid on top of the wage."] = None


def _parsed(text: str) -> dict[str, Any]:
    """Like "Lunch 12:00-13:30, 30 min". The words before its times are its name."""
    content, pause = cells.plain(text), dict[str, Any]()
    if window := _WINDOW.search(content):
        pause["earliest_s"], pause["latest_s"] = map(_time_of_day, window.groups())
        content = content.replace(window[0], " ")
    elif moment := _MOMENT.search(content):
        key = (
            "earliest_s"
            if _LENGTH.search(content.replace(moment[0], " "))
            or _time_of_day(moment[0]) > 3 * _LONGEST_BREAK_S
            else "duration_s"
        )
        pause[key], content = _time_of_day(moment[0]), content.replace(moment[0], " ")
    units = UNITS["time"] | {"'": 60.0}
    if lengths := [
        float(number.replace(",", ".")) * units[unit]
        for number, unit in _LENGTH.findall(content)
        if unit in units
    ]:
        pause["duration_s"] = sum(lengths)
    if not pause or re.search(
        r"\d", _LENGTH.sub(lambda found: "" if found[2] in units else found[0], content)
    ):
        raise InputError(f"{text!r:.50} is not a break like 'Lunch 12:00-13:30, 30 min'")
    if name := re.match(r"\s*([^\W\d_][^\d:,(]*)", text):
        pause["name"] = name[1].strip()
    return pause


def _time_of_day(text: str) -> float:
    found = clock.moment(text)
    return found.seconds or 0.0 if found else 3600.0 * int(text)


def _completed(pause: dict[str, Any], record: Record, values: Values) -> dict[str, Any] | None:
    opens: float = pause["earliest_s"] if "earliest_s" in pause else record.get("earliest_s", 0.0)
    closes: float = pause.get("latest_s", opens)
    closes += DAY_S * (closes < opens)
    # In a night shift, the early hours are of the next day.
    if closes < record.get("earliest_s", 0) and closes + DAY_S <= record.get("latest_s", 0):
        opens, closes = opens + DAY_S, closes + DAY_S
    if "duration_s" in pause:
        values.notes["Fleet: a break begins within its window."] = None
        return pause | {"earliest_s": opens, "latest_s": closes}
    if not 0 < closes - opens <= _LONGEST_BREAK_S:
        values.alike(
            "Warning: a break needs a length, like '12:00-13:30, 30 min', so none is planned for",
            record["name"],
        )
        return None
    values.notes["Fleet: a break with no length takes the whole of its window."] = None
    return pause | {"earliest_s": opens, "latest_s": opens, "duration_s": closes - opens}
