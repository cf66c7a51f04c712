"""A small instance that solvers run on once, to compile or load their kernels."""

from prpso.model.errors import parse
from prpso.model.instance import Instance, Stop
from prpso.model.vehicle import Vehicle


def sample_instance() -> Instance:
    """Its day is short enough that forward and backward labels meet, so that every kernel is called."""
    depot = Stop(id="0", x_km=0, y_km=0, latest_s=400)
    stops = [
        Stop(id=str(index), x_km=index % 2, y_km=index // 2, demand_kg=300, service_s=60)
        for index in (1, 2, 3, 4)
    ]
    return Instance("sample", (depot, *stops), (parse(Vehicle, {"type": "ldv", "count": 4, "recovery": 1}),))
