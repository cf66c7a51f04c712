"""Plans from `sisr`: the first one, and now and then a better one."""

import numpy as np

from prpso.model.instance import Instance
from prpso.solvers.bp.columns import Columns
from prpso.solvers.bp.formulation import Formulation
from prpso.solvers.bp.incumbent import Incumbent
from prpso.solvers.problem import make_problem, num_customers
from prpso.solvers.problem.routes import IndexRoute
from prpso.solvers.search import Search
from prpso.solvers.sisr.params import SisrParams
from prpso.solvers.sisr.phases import SisrSearch
from prpso.solvers.sisr.state import best_routes

_TIME_SHARE = 0.25
# A run gets effort · (stops² + _SMALL_EFFORT) iterations, with one effort at first and a growing one later.
_FIRST_EFFORT, _LATER_EFFORT, _SMALL_EFFORT = 10, 25, 500
_POOLED_PER_STOP = 10
_LEAST_VALUE = 1e-3
# A rounded solution is annealed briefly, and so coolly that it keeps its shape.
_ROUNDING_EFFORT, _ROUNDING_PARAMS = (
    3,
    SisrParams(start_temperature=0.1, end_temperature=0.03, partition_time_share=0),
)


class Heuristic:
    """It takes and gives routes over the nodes of a `Formulation`, where no routes mean no plan."""

    def __init__(self, instance: Instance, formulation: Formulation, search: Search) -> None:
        self._formulation, self._search, self._runs, self._improvements = formulation, search, 0, 0
        self._problem = make_problem(instance) if formulation.has_several_windows else formulation.problem

    def first_plan(self, start: list[IndexRoute]) -> tuple[list[IndexRoute], list[IndexRoute]]:
        """A plan, and other good routes that the search met."""
        return self._run(start, _FIRST_EFFORT, [], SisrParams())

    def improve(self, incumbent: Incumbent, pool: Columns) -> None:
        """Run again, for longer and with another seed, on columns that are worth recombining."""
        self._improvements += 1
        routes, _ = self._run(
            incumbent.routes, self._improvements * _LATER_EFFORT, pool.routes(), SisrParams()
        )
        incumbent.offer(incumbent.costed(routes))

    def round(self, incumbent: Incumbent, columns: Columns, values: np.ndarray) -> None:
        """Search from a fractional solution's routes, by falling value and without the stops of earlier ones."""
        by_value = columns[np.argsort(-values, kind="stable")[: np.count_nonzero(values > _LEAST_VALUE)]]
        start, served, unused = [], set[int](), self._problem.fleet["count"].copy()
        for vehicle_type, stops in self._formulation.to_customers(by_value.routes()):
            left = tuple(stop for stop in dict.fromkeys(stops) if stop not in served)
            route = IndexRoute(vehicle_type, left)
            if 2 * len(left) > len(stops) and unused[vehicle_type] and Columns.costed(self._problem, [route]):
                start.append(route)
                served.update(left)
                unused[vehicle_type] -= 1
        routes, _ = self._run(start, _ROUNDING_EFFORT, [], _ROUNDING_PARAMS)
        incumbent.offer(incumbent.costed(routes))

    def _run(
        self, start: list[IndexRoute], effort: int, pool: list[IndexRoute], params: SisrParams
    ) -> tuple[list[IndexRoute], list[IndexRoute]]:
        formulation, search, size = self._formulation, self._search, 1 + num_customers(self._problem)
        self._runs += 1
        part = search.part(effort * (size**2 + _SMALL_EFFORT), _TIME_SHARE, search.seed + self._runs)
        sisr = SisrSearch(self._problem, part, params)
        elementary = [own for own in formulation.to_customers(pool) if len(set(own.stops)) == len(own.stops)]
        columns = Columns.costed(self._problem, elementary)
        sisr.pool = dict(zip(columns.routes(), columns.costs.tolist(), strict=True))
        sisr.run(formulation.to_customers(start))
        plan = formulation.to_partition(best_routes(sisr.state)) if sisr.has_plan else []
        return plan, [] if formulation.has_several_windows else list(sisr.pool)[: _POOLED_PER_STOP * size]
