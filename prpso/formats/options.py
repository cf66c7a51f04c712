"""The options for reading, which commands, Python and studies share."""

from os import PathLike
from pathlib import Path
from typing import Any, Literal

from pydantic import InstanceOf, field_validator, model_validator

from prpso.formats.tables.records import is_records, records_table
from prpso.formats.tables.table import Table
from prpso.model.errors import InputError
from prpso.model.fields import Amount, Count, Frozen, Id, Number
from prpso.model.vehicle import Departure

TimeUnit = Literal["s", "min", "h", "h,min", "h,s", "min,s", "min,h", "s,min", "s,h"]
_FLEET = "fleet."
_ONLY_FOR = {
    "benchmark files": ("elevation_seed", "costs", "rounding"),
    "stop lists": ("depot", "stop_columns", "mapping", "save_mapping"),
    "stop lists and JSON instances": ("matrix",),
}


def _as_tuple(given: Any) -> Any:
    return (given,) if isinstance(given, str | PathLike) else () if given is None else given


class ReadOptions(Frozen):
    """See `prpso.read`."""

    vehicles: tuple[str, ...] = ()
    fleet: Path | InstanceOf[Table] | None = None
    elevation_seed: Count | None = None
    encoding: str | None = None
    wage: Amount | None = None
    departure: Departure | None = None
    depot: Id | None = None
    columns: dict[str, str] = {}
    time_unit: TimeUnit | None = None
    mapping: Path | None = None
    save_mapping: Path | None = None
    matrix: tuple[Path, ...] = ()
    costs: Literal["fuel", "published"] = "fuel"
    rounding: Literal["none", "round", "dimacs", "exact"] = "none"
    hours: Literal["eu", "us"] | None = None
    traffic: Path | None = None
    day: str | None = None
    temperature: Number | None = None
    chargers: Path | None = None

    _one_or_several = field_validator("vehicles", "matrix", mode="before")(_as_tuple)

    @field_validator("fleet", mode="before")
    @classmethod
    def _records_as_table(cls, given: Any) -> Any:
        return records_table(given) if is_records(given) else given

    @field_validator("depot", mode="before")
    @classmethod
    def _pair_as_text(cls, given: Any) -> Any:
        return ", ".join(map(str, given)) if isinstance(given, list | tuple) else given

    @model_validator(mode="after")
    def _check_together(self) -> "ReadOptions":
        if self.vehicles and self.fleet:
            raise ValueError("give vehicles or a fleet file, not both")
        if self.costs == "published" and self.elevation_seed is not None:
            raise ValueError("published costs are on flat ground, so they take no elevation seed")
        if self.save_mapping and self.save_mapping.suffix.lower() != ".toml":
            raise ValueError(f"{self.save_mapping}: a mapping's extension should be .toml")
        if self.day is not None and not self.traffic:
            raise ValueError("a day chooses a column of a traffic table, but none is given")
        if not self.fleet and self.fleet_columns:
            raise ValueError("a column of the fleet is named, but no fleet file")
        return self

    @property
    def stop_columns(self) -> dict[str, str]:
        return {name: heading for name, heading in self.columns.items() if not name.startswith(_FLEET)}

    @property
    def fleet_columns(self) -> dict[str, str]:
        return {
            name.removeprefix(_FLEET): heading
            for name, heading in self.columns.items()
            if name.startswith(_FLEET)
        }

    @property
    def vehicle_settings(self) -> dict[str, Any]:
        settings = {"wage_per_hour": self.wage, "departure": self.departure}
        return {key: value for key, value in settings.items() if value is not None}

    def refuse_those_of(self, *kinds: str) -> None:
        """Refuse an option that would have no effect on this kind of file, so that it is not silently ignored."""
        plain = ReadOptions()
        for kind in kinds:
            for name in _ONLY_FOR[kind]:
                if getattr(self, name) != getattr(plain, name):
                    described = (
                        "an elevation seed"
                        if name == "elevation_seed"
                        else f"the option {name.removeprefix('stop_')}"
                    )
                    raise InputError(f"{described} is for {kind}, and this is none")


class MapOptions(Frozen):
    """See `prpso.read`."""

    roads: Path | None = None
    heights: tuple[Path, ...] = ()
    ideal_roads: bool = False
    max_segment_m: float = 1000
    max_snap_m: float = 500

    _one_or_several = field_validator("heights", mode="before")(_as_tuple)

    def check_beside(self, options: ReadOptions) -> None:
        if not self.roads and self.model_dump() != MapOptions().model_dump():
            raise InputError("--heights and the other options of a map need --roads")
        if self.roads and options.matrix:
            raise InputError("give --roads or --matrix, not both")
