"""A small instance that solvers run on once, to compile or load their kernels."""

from prpso.model.errors import parse
from prpso.model.instance import Instance
from prpso.model.stop import Stop
from prpso.model.vehicle import Vehicle
from prpso.solvers.problem import OneSpeedProblem, RichProblem
from prpso.solvers.problem.general.arrays import DistanceProblem, SegmentSpeedProblem


def sample_instance(problem_class: type = OneSpeedProblem) -> Instance:
    """The day is so short that forward and backward labels meet, which makes `bp` call every kernel."""
    depot = Stop(id="0", x_km=0, y_km=0, latest_s=400)
    stops = [
        Stop(id=str(index), x_km=index % 2, y_km=index // 2, demand_kg=300, service_s=60)
        for index in (1, 2, 3, 4)
    ]
    vehicle = {"type": "ldv", "count": 4, "recovery": 1} | (
        {"fuel_price": 0} if problem_class is DistanceProblem else {}
    )
    # A weak engine has the kernels for power loaded too.
    vehicle |= {"power_kw": 12} if problem_class in (SegmentSpeedProblem, RichProblem) else {}
    vehicle |= {"max_stops": 3} if problem_class is RichProblem else {}
    speeds = "per_route" if problem_class is OneSpeedProblem else "per_segment"
    return Instance("sample", (depot, *stops), (parse(Vehicle, vehicle),), speeds=speeds)
