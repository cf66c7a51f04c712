"""The types of a study's record. Keys that are not named here are allowed, and not checked."""

from functools import cache
from typing import Annotated, Any, Literal, NotRequired

from pydantic import Field, TypeAdapter, ValidationError
from typing_extensions import TypedDict

from prpso.model.errors import InputError

Number = Annotated[float, Field(allow_inf_nan=False)]


class _Config(TypedDict):
    solver: str
    settings: dict[str, Any]
    seed: int
    payload_factor: Number
    slope_factor: Number
    recovery: Number | None
    planning: Literal["aware", "blind"]
    time_limit: NotRequired[Number | None]
    iterations: NotRequired[int | None]
    wage_per_hour: NotRequired[Number]
    departure: NotRequired[Literal["opening", "free"]]
    threads: NotRequired[int]
    workers: NotRequired[int]
    scenario: NotRequired[dict[str, Number | int | list[Number] | Literal["all", "no_traffic", "flat_rate"]]]


class _Route(TypedDict):
    vehicle: str
    stops: list[str]
    cost: Number
    fixed_cost: Number
    fuel_cost: Number
    fuel_litres: Number
    distance_km: Number
    climb_m: Number
    speed_kmh: Number
    wage_cost: NotRequired[Number]
    duration_s: NotRequired[Number]


class _TracePoint(TypedDict):
    seconds: Number
    cost: Number | None
    lower_bound: Number | None


class _Totals(TypedDict, total=False):
    cost: Number | None
    fuel_litres: Number | None


class _Emissions(TypedDict):
    well_to_wheel_kg: Number


class _Result(_Totals):
    status: Literal["optimal", "feasible", "infeasible", "unknown", "failed"]
    routes: list[_Route]
    trace: list[_TracePoint]
    reason: NotRequired[str | None]
    lower_bound: NotRequired[Number | None]
    gap: NotRequired[Number | None]
    vehicles: NotRequired[int | None]
    energy_kwh: NotRequired[Number | None]
    co2e_kg: NotRequired[Number | None]
    emissions: NotRequired[_Emissions]
    distance_km: NotRequired[Number | None]
    seconds: NotRequired[Number | None]
    setup_seconds: NotRequired[Number | None]
    compile_seconds: NotRequired[Number | None]
    iterations: NotRequired[Number | None]
    skipped: NotRequired[list[str]]


class _Reference(TypedDict, total=False):
    family: str | None
    cost: Number | None
    vehicles: Number | None


class _InstanceSet(TypedDict, total=False):
    set: str


class _Machine(TypedDict, total=False):
    processor: str
    host: str


class _Provenance(TypedDict, total=False):
    commit: str | None
    dirty: bool | None
    command: str


class _Record(TypedDict):
    key: str
    slot: str
    instance: str
    instance_hash: Annotated[str, Field(pattern=r"^\w+$")]
    customers: int
    config: _Config
    code_version: str
    machine: _Machine
    finished_at: Number
    result: _Result
    instance_set: NotRequired[_InstanceSet]
    changed_settings: NotRequired[dict[str, Any]]
    reference: NotRequired[_Reference | None]
    second_heights: NotRequired[_Totals]
    flat_estimate: NotRequired[_Totals]
    as_driven: NotRequired[dict[str, Number]]
    provenance: NotRequired[_Provenance]


@cache
def _validator() -> TypeAdapter[_Record]:
    return TypeAdapter(_Record)


def check_record(record: Any, key: str) -> None:
    try:
        _validator().validate_python(record, strict=True)
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, fault["loc"])) or "it"
        problem = "is missing" if fault["type"] == "missing" else fault["msg"].removeprefix("Input ")
        raise InputError(f"not a whole record: {place} {problem}") from None
    if record["key"] != key:
        raise InputError("not a whole record: it is that of another run")
    result = record["result"]
    if result["status"] in ("optimal", "feasible") and None in map(
        result.get, ("cost", "vehicles", "seconds")
    ):
        raise InputError("not a whole record: its plan lacks its cost, vehicles or seconds")
