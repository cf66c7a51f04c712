"""Options that several commands share."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from prpso.formats.matrices.periods import split_time
from prpso.formats.options import ReadOptions
from prpso.model.errors import InputError, parse

InstanceFile = Annotated[
    Path, typer.Argument(metavar="FILE", help="A stop list, an instance, or a benchmark file.")
]
Partial = Annotated[
    bool, typer.Option("--partial", help="If not all stops can be served, take a plan that leaves some out.")
]


VroomCosts = Annotated[str, typer.Option(metavar="vroom|fuel", help="Plan by VROOM's objective, or by ours.")]


def is_by_fuel(costs: str) -> bool:
    if costs not in ("vroom", "published", "fuel"):
        raise InputError(f"--costs should be vroom or fuel, got {costs!r:.30}")
    return costs == "fuel"


def _option(*names: str, help: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=help, metavar=metavar)


@dataclass(frozen=True)
class ReadFlags:
    vehicles: Annotated[
        list[str] | None,
        _option(
            "--vehicle",
            metavar="TYPE:COUNT",
            help="The fleet, from ldv, mdv and hdv, or e-ldv and so on. Repeatable.",
        ),
    ] = None
    fleet: Annotated[Path | None, _option(help="A fleet file: a table, or JSON.")] = None
    wage: Annotated[float | None, _option(help="Every driver's wage for an hour.")] = None
    departure: Annotated[
        str | None, _option(metavar="opening|free", help="Leave as early as may be, or when that is best.")
    ] = None
    depot: Annotated[str | None, _option(metavar="ID|LAT,LON", help="A stop list's depot.")] = None
    columns: Annotated[
        list[str] | None,
        _option(
            "--column",
            metavar="FIELD=HEADING",
            help="The column of a field, like demand=Menge or 'demand (t)=Menge'. Repeatable.",
        ),
    ] = None
    time_unit: Annotated[
        str | None,
        _option(
            metavar="s|min|h", help="The unit of times that are plain numbers; h,min for windows and service."
        ),
    ] = None
    mapping: Annotated[Path | None, _option(help="Read the stop list as a saved mapping says.")] = None
    save_mapping: Annotated[
        Path | None, _option(help="Save the columns, units, depot and fleet in a .toml file.")
    ] = None
    encoding: Annotated[
        str | None, _option(help="The files' code page, like cp1252, if they are not Unicode.")
    ] = None
    matrix: Annotated[
        list[Path] | None,
        _option(metavar="FILE", help="A routing engine's distances or durations, or 08:00=FILE. Repeatable."),
    ] = None
    costs: Annotated[
        str | None,
        _option(
            metavar="fuel|published", help="Cost a benchmark file by fuel, or as its results are published."
        ),
    ] = None
    rounding: Annotated[
        str | None,
        _option(metavar="none|round|dimacs|exact", help="How a benchmark file's distances are rounded."),
    ] = None
    elevation_seed: Annotated[
        int | None, typer.Option(min=0, metavar="SEED", help="Give a benchmark file random heights.")
    ] = None
    hours: Annotated[str | None, _option(metavar="eu|us", help="Keep these limits on driving time.")] = None
    traffic: Annotated[Path | None, _option(help="A table of speeds or factors by time of day.")] = None
    day: Annotated[str | None, _option(metavar="WEEKDAY", help="The day to take from the traffic table.")] = (
        None
    )
    temperature: Annotated[float | None, _option(help="Degrees Celsius, for electric vehicles' heating.")] = (
        None
    )
    chargers: Annotated[Path | None, _option(help="A table of chargers, with positions and kW.")] = None

    @property
    def options(self) -> ReadOptions:
        for column in self.columns or ():
            if "=" not in column:
                raise InputError(
                    f"--column should be given as FIELD=HEADING, like demand=Menge, got {column!r:.40}"
                )
        columns = {
            name.strip(): heading for name, _, heading in (own.partition("=") for own in self.columns or ())
        }
        return parse(
            ReadOptions,
            {key: value for key, value in vars(self).items() if value is not None} | {"columns": columns},
        )

    @property
    def files(self) -> list[Path | None]:
        return [
            self.fleet,
            self.mapping,
            self.traffic,
            self.chargers,
            *(split_time(own)[1] for own in self.matrix or ()),
        ]


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Spread each of a command's parameters that is a dataclass into options, one for each of its fields."""
    parameters = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: own.annotation for name, own in parameters.items() if is_dataclass(own.annotation)
    }

    @wraps(command)
    def spread(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(**{own.name: given.pop(own.name) for own in fields(group)})
        command(**given)

    flat = [own for name, own in parameters.items() if name not in groups]
    flat += [own for group in groups.values() for own in inspect.signature(group).parameters.values()]
    flat = [own.replace(kind=inspect.Parameter.KEYWORD_ONLY) for own in flat]
    spread.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    spread.__annotations__ = {own.name: own.annotation for own in flat}
    return spread
