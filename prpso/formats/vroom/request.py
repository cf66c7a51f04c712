"""A request in VROOM's format. A key that is not known here is an error, since ignoring it could change the problem."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from prpso.model.errors import InputError

LAST_SECOND = 2**32 - 1
Whole = Annotated[int, Field(strict=True, ge=0, le=LAST_SECOND)]
Identifier = Annotated[int, Field(strict=True, ge=0, lt=2**64)]
Quantities = list[Annotated[int, Field(strict=True, ge=0, le=10**15)]]
Window = tuple[Whole, Whole]
Windows = Annotated[list[Window], Field(min_length=1)]
Coordinates = tuple[
    Annotated[float, Field(allow_inf_nan=False)], Annotated[float, Field(allow_inf_nan=False)]
]
Priority = Annotated[int, Field(strict=True, ge=0, le=100)]


class _Part(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Place(NamedTuple):
    index_: int | None
    location: tuple[float, float] | None


class ShipmentStep(_Part):
    id: Identifier
    description: str = ""
    location: Coordinates | None = None
    location_index: Whole | None = None
    setup: Whole = 0
    service: Whole = 0
    setup_per_type: dict[str, Whole] = {}
    service_per_type: dict[str, Whole] = {}
    time_windows: Windows | None = None


class Job(ShipmentStep):
    amount: Quantities | None = None
    delivery: Quantities | None = None
    pickup: Quantities | None = None
    skills: list[Whole] = []
    priority: Priority = 0


class Shipment(_Part):
    pickup: ShipmentStep
    delivery: ShipmentStep
    amount: Quantities | None = None
    skills: list[Whole] = []
    priority: Priority = 0


class Costs(_Part):
    fixed: Whole = 0
    per_hour: Whole = 3600
    per_task_hour: Whole = 0
    per_km: Whole = 0


class Break(_Part):
    id: Identifier
    time_windows: Windows | None = None
    service: Whole = 0
    description: str = ""
    max_load: Quantities | None = None


class Step(_Part):
    type: Literal["start", "job", "pickup", "delivery", "break", "end"]
    id: Identifier | None = None
    service_at: Whole | None = None
    service_after: Whole | None = None
    service_before: Whole | None = None


class Vehicle(_Part):
    id: Identifier
    profile: str = "car"
    description: str = ""
    start: Coordinates | None = None
    start_index: Whole | None = None
    end: Coordinates | None = None
    end_index: Whole | None = None
    capacity: Quantities = []
    costs: Costs = Costs()
    skills: list[Whole] = []
    type: str = ""
    time_window: Window | None = None
    breaks: list[Break] = []
    speed_factor: Annotated[float, Field(gt=0, le=5)] = 1.0
    max_tasks: Whole | None = None
    max_travel_time: Whole | None = None
    max_distance: Whole | None = None
    steps: list[Step] = []

    @property
    def places(self) -> tuple[Place | None, Place | None]:
        """Its start and its end, either of which it may lack."""
        start, end = Place(self.start_index, self.start), Place(self.end_index, self.end)
        return (start if start != (None, None) else None), (end if end != (None, None) else None)

    def break_windows(self) -> list[list[tuple[int, int]]]:
        """Breaks are taken in their order, so each window closes in time for the later breaks. Some may be empty."""
        opens, closes = self.time_window or (0, LAST_SECOND)
        narrowed = []
        for pause in reversed(self.breaks):
            closes -= pause.service if closes < LAST_SECOND else 0
            given = pause.time_windows or [(opens, LAST_SECOND)]
            own = [
                (first, min(last, closes)) for first, last in given if max(first, opens) <= min(last, closes)
            ]
            narrowed.append(own)
            closes = max((last for _, last in own), default=closes)
        return narrowed[::-1]


class Matrices(_Part):
    durations: list[Any] | None = None
    distances: list[Any] | None = None
    costs: list[Any] | None = None


class Options(_Part):
    """The flags, as vroom-express takes them."""

    g: bool = False
    c: bool = False
    t: Annotated[int, Field(ge=1, le=64)] | None = None
    x: Annotated[int, Field(ge=0, le=5)] | None = None
    limit: Annotated[float, Field(ge=0, allow_inf_nan=False)] | None = Field(default=None, alias="l")


class Task(NamedTuple):
    """A job, or one end of a shipment. Its load changes by `pickup` less `delivery`."""

    kind: str
    step: ShipmentStep
    skills: list[int]
    priority: int
    delivery: list[int]
    pickup: list[int]

    @property
    def name(self) -> str:
        return f"{self.kind} {self.step.id}"

    @property
    def place(self) -> Place:
        return Place(self.step.location_index, self.step.location)

    def service_on(self, vehicle: Vehicle) -> int:
        return self.step.service_per_type.get(vehicle.type, self.step.service)

    def setup_on(self, vehicle: Vehicle) -> int:
        return self.step.setup_per_type.get(vehicle.type, self.step.setup)


class Request(_Part):
    vehicles: Annotated[list[Vehicle], Field(min_length=1)]
    jobs: list[Job] = []
    shipments: list[Shipment] = []
    matrices: dict[str, Matrices] = {}
    matrix: list[Any] | None = None
    options: Options = Options()

    def tasks(self) -> Iterator[Task]:
        """Each pickup is followed by its delivery."""
        nothing = [0] * len(self.vehicles[0].capacity)
        for job in self.jobs:
            delivery = job.delivery or (job.amount if job.pickup is None else None) or nothing
            yield Task("job", job, job.skills, job.priority, delivery, job.pickup or nothing)
        for own in self.shipments:
            yield Task("pickup", own.pickup, own.skills, own.priority, nothing, own.amount or nothing)
            yield Task("delivery", own.delivery, own.skills, own.priority, own.amount or nothing, nothing)

    def matrices_by_profile(self) -> dict[str, dict[str, np.ndarray]]:
        given = self.matrices or ({"car": Matrices(durations=self.matrix)} if self.matrix is not None else {})
        return {
            profile: {
                key: _matrix(rows, f"matrices.{profile}.{key}")
                for key, rows in vars(own).items()
                if rows is not None
            }
            for profile, own in given.items()
        }


def is_vroom_json(data: Any) -> bool:
    return isinstance(data, Mapping) and "stops" not in data and bool(data.keys() & {"jobs", "shipments"})


def parse_request(data: Any) -> Request:
    if not isinstance(data, Mapping):
        raise InputError("the input should be a JSON object with vehicles, and jobs or shipments")
    try:
        request = Request.model_validate(data)
    except ValidationError as error:
        fault = error.errors()[0]
        place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in fault["loc"]).lstrip(
            "."
        )
        told = {"missing": "is missing", "extra_forbidden": "is no key that prpso can honour"}.get(
            fault["type"]
        )
        raise InputError(f"{place:.200} {told or fault['msg'].removeprefix('Input ')}") from None
    _check(request)
    return request


def _matrix(rows: list[Any], name: str) -> np.ndarray:
    is_square = bool(rows) and all(isinstance(row, list) and len(row) == len(rows) for row in rows)
    is_whole = is_square and all(
        set(map(type, row)) == {int} and min(row) >= 0 and max(row) <= LAST_SECOND for row in rows
    )
    if not is_whole:
        raise InputError(f"{name:.100} should be a square matrix of whole numbers from 0 up")
    return np.array(rows, float)


def _check(request: Request) -> None:
    tasks, size = list(request.tasks()), len(request.vehicles[0].capacity)
    if not tasks:
        raise InputError("there is no job and no shipment")
    for name, count in Counter(task.name for task in tasks).items():
        if count > 1:
            raise InputError(f"{name} is given twice")
    for task in tasks:
        _check_windows(task.step.time_windows, task.name)
        if task.place == (None, None):
            raise InputError(f"{task.name} has neither location nor location_index")
        if len(task.delivery) != size or len(task.pickup) != size:
            raise InputError(
                f"the amounts of {task.name} should have {size} numbers, as the first vehicle's capacity has"
            )
    for vehicle in request.vehicles:
        name = f"vehicle {vehicle.id}"
        _check_windows(vehicle.time_window and [vehicle.time_window], name)
        if vehicle.places == (None, None):
            raise InputError(f"{name} has neither a start nor an end")
        if any(
            len(own) != size
            for own in (vehicle.capacity, *(pause.max_load for pause in vehicle.breaks if pause.max_load))
        ):
            raise InputError(
                f"the capacity and each max_load of {name} should have {size} numbers,"
                " as the first vehicle's capacity has"
            )
        if len({pause.id for pause in vehicle.breaks}) < len(vehicle.breaks):
            raise InputError(f"{name} has two breaks with one id")
        for pause in vehicle.breaks:
            _check_windows(pause.time_windows, f"break {pause.id} of {name}")
        if not all(vehicle.break_windows()):
            raise InputError(f"the breaks of {name} do not fit its time window in their order")


def _check_windows(windows: list[tuple[int, int]] | None, name: str) -> None:
    if any(opens > closes for opens, closes in windows or ()):
        raise InputError(f"{name} has a time window that ends before it starts")
