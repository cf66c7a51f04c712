"""A small instance that solvers run on once, to compile or load their kernels."""

from prpso.model.errors import parse
from prpso.model.instance import Instance, Stop
from prpso.model.vehicle import Vehicle


def sample_instance() -> Instance:
    stops = [Stop(id=str(index), x_km=index % 2, y_km=index // 2, demand_kg=500 * bool(index)) for index in range(4)]
    return Instance("sample", tuple(stops), (parse(Vehicle, {"type": "ldv", "count": 3, "recovery": 1}),))
