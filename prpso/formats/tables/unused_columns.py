"""Warnings about a stop list's unused columns that could hold what the plan lacks."""

from collections.abc import Iterator

from prpso.formats.tables import clock
from prpso.formats.tables.columns import Choice, is_number, option_for, share
from prpso.formats.tables.table import Table
from prpso.formats.tables.vocabulary import UNITS, means, words_of
from prpso.model.text import shortened

_LACK = "Warning: the plan has no"
_SAMPLE = 200
_MOSTLY = 0.8
_TIMED = ("time", "duration", "window", "hours", "opens", "closes", "service", "arrival", "departure")
# A number under one of these is neither a load nor a time.
_OTHER = (
    *(
        "id",
        "phone",
        "other",
        "cost",
        "latitude",
        "longitude",
        "x",
        "y",
        "position",
        "distance",
        "speed",
        "address",
    ),
    *(
        "type",
        "route",
        "sequence",
        "vehicle",
        "driver",
        "capacity",
        "elevation",
        "height",
        "width",
        "length",
        "name",
    ),
    *("date", "note", "depot", "penalty", "optional", "travel", "fuel"),
)
# Rules that a heading hints at, and how to pose them.
_HINTS = {
    ("penalty", "skip", "optional"): (
        "every stop must be served",
        "skip_cost",
        "is the price of leaving a stop out",
    ),
    ("requirements",): ("any vehicle may serve any stop", "needs", "lists the skills that a stop needs"),
}


def is_doubt(note: str) -> bool:
    """Whether a note says that the plan may lack a rule, which is worth saying again under its totals."""
    return note.startswith(_LACK)


def doubts(table: Table, choice: Choice, unused: list[int], filled: set[str]) -> Iterator[str]:
    """`filled` holds the keys that some stop has a value for."""
    for column, why in choice.passed_over:
        yield (
            f"Warning: {column.heading!r} was not used, as {why}. To use it,"
            f" give {option_for(column.field.name, column.heading)}."
        )
    described = {column.index for column, _ in choice.passed_over}
    suspects: dict[str, list[tuple[str, str]]] = {"demands": [], "windows": [], "service times": []}
    for index in unused:
        heading, sample = table.header[index], table.cells(index, _SAMPLE)
        if sample and heading and index not in described:
            for lack, name in _could_hold(heading, sample):
                suspects[lack].append((name, heading))
            yield from _hints(heading, sample, choice)
    lacking = {
        "demands": not filled & {"demand_kg", "pickup_kg", "loads"},
        "windows": not filled >= {"earliest_s", "latest_s"},
        "service times": "service_s" not in filled,
    }
    for lack, found in suspects.items():
        if lack == "windows" and filled & {"earliest_s", "latest_s"}:
            other = "earliest" if "latest_s" in filled else "latest"
            lack, found = f"{other} times", [(other, heading) for name, heading in found if name == "latest"]
        if found and lacking.get(lack, lacking["windows"]):
            unit = "" if lack == "demands" else ", and --time-unit if it holds plain numbers"
            yield (
                f"{_LACK} {lack}, but {shortened([repr(heading) for _, heading in found])} could hold them."
                f" To use one, give {shortened([option_for(*own) for own in found], ' or ')}{unit}."
            )


def _could_hold(heading: str, sample: list[object]) -> Iterator[tuple[str, str]]:
    is_timed = means(heading, *_TIMED) or any(
        len(word) > 1 and word in UNITS["time"] for word in words_of(heading)
    )
    end = "earliest" if means(heading, "opens", "from") else "latest"
    if (
        share(lambda cell: all(clock.moment(half) or is_timed for half in clock.window_ends(cell)), sample)
        >= _MOSTLY
    ):
        yield "windows", "window"
    elif share(lambda cell: (own := clock.moment(cell)) and own.seconds is not None, sample) >= _MOSTLY:
        is_short = (
            share(lambda cell: (own := clock.moment(cell)) and (own.seconds or 0) < 3 * 3600, sample) == 1
        )
        yield ("service times", "service") if is_short else ("windows", end)
    elif share(lambda cell: is_number(cell, UNITS["mass"] | UNITS["time"]), sample) >= _MOSTLY:
        is_other = means(heading, *_OTHER) and not means(heading, "weight", "demand", "quantity", "counted")
        if is_timed or means(heading, "from", "to") and not is_other:
            yield "windows", end
            yield "service times", "service"
        elif not is_other:
            yield "demands", "demand"
            if not means(heading, "weight", "demand", "quantity", "counted"):
                yield "windows", end
                yield "service times", "service"
    elif means(heading, "window", "weight", "opens", "closes") and not means(heading, *_OTHER):
        yield ("demands", "demand") if means(heading, "weight") else ("windows", "window")


def _hints(heading: str, sample: list[object], choice: Choice) -> Iterator[str]:
    for meanings, (assumed, name, meaning) in _HINTS.items():
        if name not in choice.columns and means(heading, *meanings) and "(" not in heading:
            yield f"Warning: {heading!r} was not used, so {assumed}. If it {meaning}, give {option_for(name, heading)}."
    if means(heading, "capacity") and share(is_number, sample):
        yield f"Warning: {heading!r} was not used. A vehicle's capacity belongs in a fleet file: give --fleet."
    if means(heading, "depot") and len(set(map(str, sample))) > 1 and "depot" not in choice.columns:
        yield f"Warning: {heading!r} was not used, so a stop may be served from any depot. Skills can tie it to one."
    if (
        means(heading, "date")
        and len(
            days := {
                own.day for cell in sample if share(clock.moment, [cell]) and (own := clock.moment(cell))
            }
        )
        > 1
    ):
        yield (
            f"Warning: {heading!r} has {len(days)} different dates,"
            " but was not used: all stops are planned as one day."
        )
