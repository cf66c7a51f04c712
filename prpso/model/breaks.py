"""A driver's breaks, and the hours of service that `--hours` stands for."""

from collections.abc import Mapping
from typing import Any

from pydantic import model_validator

from prpso.model.fields import Amount, Amounts, Extensible, Flag, Word
from prpso.model.windows import Windows, with_span_of_windows

# Regulation (EC) 561/2006, articles 6 and 7; and 49 CFR 395.3.
HOURS: dict[str, dict[str, float]] = {
    "eu": {"max_driving_s": 16_200.0, "rest_s": 2700.0, "max_day_driving_s": 32_400.0},
    "us": {
        "max_driving_s": 28_800.0,
        "rest_s": 1800.0,
        "max_day_driving_s": 39_600.0,
        "max_duration_s": 50_400.0,
    },
}
MAX_BREAKS = 60
_LOAD_TOLERANCE = 1e-6


class Break(Extensible):
    """It starts from `earliest_s` to `latest_s`, or in one of its `windows`, and with no more than the given loads.

    Unless it is `always` owed, a route may instead end by `latest_s`, or leave once the break could have ended.
    """

    OPTIONAL = ("always", "windows", "name", "max_load_kg", "max_loads")
    __hash__ = Extensible.__hash__

    earliest_s: Amount
    latest_s: Amount
    duration_s: Amount
    always: Flag = False
    windows: Windows = ()
    name: Word | None = None
    max_load_kg: Amount | None = None
    max_loads: Amounts = {}

    _span = model_validator(mode="before")(with_span_of_windows)

    @model_validator(mode="after")
    def _check_window(self) -> "Break":
        if self.earliest_s > self.latest_s:
            raise ValueError(
                f"a break's latest_s ({self.latest_s:g}) is before its earliest_s ({self.earliest_s:g})"
            )
        return self

    @property
    def limits_load(self) -> bool:
        return self.max_load_kg is not None or bool(self.max_loads)

    def allows(self, load_kg: float, loads: Mapping[str, Any]) -> bool:
        limits = [
            (load_kg, self.max_load_kg),
            *((loads.get(name, 0.0), most) for name, most in self.max_loads.items()),
        ]
        return all(most is None or amount <= most + _LOAD_TOLERANCE for amount, most in limits)
