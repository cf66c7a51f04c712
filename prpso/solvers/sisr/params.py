"""The settings of `sisr`, and the presets that fill in those left open. conf/solver/sisr.yaml explains each one."""

from typing import Annotated, NamedTuple

from pydantic import Field

from prpso.model.fields import Count, Frozen, Positive, Share

_FromOne = Annotated[Count, Field(ge=1, le=10**9)]
_Moderate = Annotated[Positive, Field(ge=1e-6, le=1e6)]


class Preset(NamedTuple):
    """The settings whose best values depend on the instance. The defaults suit most."""

    start_temperature: float = 1.5
    end_temperature: float = 0.05
    max_string_length: int = 10
    mean_removed: int = 10
    round_iterations_per_customer: int = 1500
    pool_routes: int = 2500
    partition_routes: int = 600
    partition_time_share: float = 0.04


DEFAULT = Preset()
LONG_ROUTES = Preset(end_temperature=0.03, max_string_length=15, mean_removed=12)
# A string takes the other ends of its shipments with it, so it can be shorter.
SHIPMENTS = Preset(start_temperature=2.5, max_string_length=6, mean_removed=6)
# With vehicles of several sizes and no windows, cost depends on how exactly each is filled, which needs smaller steps.
# Their short routes also recombine well, so set partitioning gets more of them.
FLEET_MIX = Preset(
    start_temperature=1.0,
    end_temperature=0.03,
    max_string_length=6,
    mean_removed=8,
    round_iterations_per_customer=4000,
    pool_routes=8000,
    partition_routes=1500,
    partition_time_share=0.12,
)


class SisrParams(Frozen):
    """A setting that is None is chosen for the instance. Temperatures and penalties are in costs of a mean leg."""

    start_temperature: _Moderate | None = None
    end_temperature: _Moderate | None = None
    round_iterations_per_customer: _FromOne | None = None
    max_string_length: _FromOne | None = None
    mean_removed: _FromOne | None = None
    split_string_rate: Share = 0.5
    split_growth_rate: Share = 0.9
    blink_rate: Annotated[Share, Field(le=0.5)] | None = None
    near_routes: _FromOne = 12
    local_move_rate: Share = 0.2
    fleet_mix_rate: Share = 0.2
    fleet_minimisation_share: Annotated[Share, Field(le=0.9)] = 0.4
    absence_penalty: _Moderate = 3.0
    max_overload: Share = 0.1
    pool_routes: _FromOne | None = None
    partition_routes: _FromOne | None = None
    partition_time_share: Share | None = None
    subproblem_customers: Annotated[Count, Field(ge=20, le=2000)] = 400

    def over(self, preset: Preset) -> Preset:
        """The preset, with each setting that is given in its place."""
        given = {key: value for key in Preset._fields if (value := getattr(self, key)) is not None}
        return preset._replace(**given)
