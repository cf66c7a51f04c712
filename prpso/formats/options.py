"""The options for reading, which commands, Python and studies share."""

from os import PathLike
from pathlib import Path
from typing import Any, Literal

from pydantic import field_validator, model_validator

from prpso.model.errors import InputError
from prpso.model.fields import Amount, Count, Frozen, Id
from prpso.model.vehicle import Departure

_FLEET = "fleet."
_ONLY_FOR = {
    "benchmark files": ("elevation_seed", "costs", "rounding"),
    "stop lists": ("depot", "stop_columns"),
    "stop lists and JSON instances": ("matrix",),
}


class ReadOptions(Frozen):
    """See `prpso.read`."""

    vehicles: tuple[str, ...] = ()
    fleet: Path | None = None
    elevation_seed: Count | None = None
    encoding: str | None = None
    wage: Amount | None = None
    departure: Departure | None = None
    depot: Id | None = None
    columns: dict[str, str] = {}
    time_unit: Literal["s", "min", "h", "h,min", "h,s", "min,s", "s,min"] | None = None
    matrix: tuple[Path, ...] = ()
    costs: Literal["fuel", "published"] = "fuel"
    rounding: Literal["none", "round", "dimacs", "exact"] = "none"

    @field_validator("vehicles", "matrix", mode="before")
    @classmethod
    def _one_or_several(cls, given: Any) -> Any:
        return (given,) if isinstance(given, str | PathLike) else () if given is None else given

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
