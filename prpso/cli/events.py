"""The options of prpso solve that start from an earlier plan."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from prpso.formats.tables import clock
from prpso.model.errors import InputError
from prpso.planning.earlier import EarlierPlan


@dataclass(frozen=True)
class Events:
    start: Annotated[Path | None, typer.Option(help="A plan that prpso wrote, to repair and improve.")] = None
    now: Annotated[
        str | None, typer.Option(metavar="TIME", help="With --start: keep what has happened by then.")
    ] = None
    change_cost: Annotated[
        float | None, typer.Option(help="With --start: move a stop only if that saves more.")
    ] = None
    late: Annotated[
        list[str] | None,
        typer.Option(metavar="ROUTE=MINUTES", help="With --now: a vehicle is late. Repeatable."),
    ] = None
    out_of_service: Annotated[
        list[str] | None,
        typer.Option(metavar="ROUTE", help="With --now: a vehicle goes no further. Repeatable."),
    ] = None

    def __post_init__(self) -> None:
        if self.start is None and any(value not in (None, []) for value in vars(self).values()):
            raise InputError("--now, --change-cost, --late and --out-of-service need --start PLAN")

    def arguments(self, earlier: EarlierPlan) -> dict[str, Any]:
        """Those of `replan`."""
        late = {}
        for given in self.late or ():
            if not (found := re.fullmatch(r"(.+)[=:]\s*(\d+\.?\d*) ?(?:min)?", given)):
                raise InputError(f"--late should be given as ROUTE=MINUTES, like 2=30, got {given!r:.40}")
            late[_route_number(found[1], earlier)] = 60 * float(found[2])
        broken = [_route_number(given, earlier) for given in self.out_of_service or ()]
        return {
            "now": self._seconds(),
            "change_cost": self.change_cost,
            "late": late,
            "out_of_service": broken,
        }

    def _seconds(self) -> float | None:
        if self.now is None:
            return None
        if not (found := clock.moment(self.now)) or found.day or found.seconds is None:
            raise InputError(
                f"--now should be a time like 10:30, or like 25:30 after midnight, got {self.now!r:.40}"
            )
        return found.seconds


def _route_number(given: str, earlier: EarlierPlan) -> int:
    """A route is named by its number, or by its vehicle if no other route has one of that name."""
    numbers = [
        number
        for number, route in enumerate(earlier.routes, 1)
        if route.vehicle == given.strip() and route.stops
    ]
    if len(numbers) == 1:
        return numbers[0]
    if not re.fullmatch(r"\s*\d{1,9}\s*", given):
        raise InputError(
            f"{given!r:.40} is the vehicle of {len(numbers)} routes of the start; give the number of one"
        )
    return int(given)
