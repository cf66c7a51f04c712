"""An instance as set partitioning over nodes that each have one window and must be covered once.

Optional stops and several windows need nothing of pricing or cuts. They become *auxiliary columns*, which cover nodes
without driving to them and count as routes of one more vehicle type:

- An optional customer has a column of its own, at the price of leaving it out.
- A customer with several windows has a node for each, and one more that no vehicle may visit. For each window, a free
  column covers all of those nodes but that window's. The further node lets a plan take only one such column.
"""

from collections.abc import Iterator

import numpy as np

from prpso.model.checker import check_order
from prpso.model.instance import Instance
from prpso.solvers.bp.columns import Columns
from prpso.solvers.problem import Problem
from prpso.solvers.problem.general.arrays import TIME_MARGIN_S, SegmentSpeedProblem
from prpso.solvers.problem.general.build import make_general_problem
from prpso.solvers.problem.one_speed.build import make_one_speed_problem
from prpso.solvers.problem.routes import IndexRoute, node_indices


def num_nodes(instance: Instance) -> int:
    """How many nodes a plan must cover."""
    counts = (len(instance.stops[index].windows) for index in instance.customers)
    return sum(count + 1 if count > 1 else 1 for count in counts)


class Formulation:
    """Nodes begin with the customers, by their numbers. A customer's own node has its first window."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._auxiliary_type = instance, len(instance.vehicles)
        self._stops = dict(enumerate((instance.stops[index] for index in instance.customers), 1))
        self._customer_of = [0, *self._stops]
        self._nodes_of = {number: [number] for number in self._stops}
        for number, stop in self._stops.items():
            for _ in range(len(stop.windows) if len(stop.windows) > 1 else 0):
                self._nodes_of[number].append(len(self._customer_of))
                self._customer_of.append(number)
        self.num_choices = sum(len(nodes) > 1 for nodes in self._nodes_of.values())
        self.has_several_windows = self.num_choices > 0
        self.problem = self._make_problem()
        costs = dict(self._auxiliary_costs())
        self.auxiliary = Columns.of(list(costs), list(costs.values()))

    def _make_problem(self) -> Problem:
        instance = self._instance
        if not instance.per_segment:
            return make_one_speed_problem(instance)
        indices = node_indices(instance)
        nodes = [indices[number] for number in self._customer_of] + indices[1 + instance.num_customers :]
        problem = make_general_problem(instance, may_use_distance=False, nodes=nodes)
        assert isinstance(problem, SegmentSpeedProblem)
        problem.rules["num_customers"] = len(self._customer_of) - 1
        for number, (*visited, further) in self._nodes_of.items():
            if visited:
                opens, closes = np.transpose(self._stops[number].windows)
                problem.stops["earliest"][visited] = opens
                closes[-1] = self._stops[number].closes_s
                problem.stops["latest"][visited] = closes + TIME_MARGIN_S
                problem.allowed[:, further] = False
                # Only one of the nodes may count towards the least number of vehicles.
                problem.stops["skip_cost"][[*visited[1:], further]] = 0.0
        return problem

    def _auxiliary_costs(self) -> Iterator[tuple[IndexRoute, float]]:
        for number, nodes in self._nodes_of.items():
            if (price := self._stops[number].skip_cost) is not None:
                yield self._covering(number, None), price
            for node in nodes[:-1]:
                yield self._covering(number, node), 0.0

    def _covering(self, number: int, visited: int | None) -> IndexRoute:
        """The auxiliary route for a customer that is visited at this node, or not at all."""
        return IndexRoute(
            self._auxiliary_type, tuple(node for node in self._nodes_of[number][::-1] if node != visited)
        )

    def to_partition(self, routes: list[IndexRoute]) -> list[IndexRoute]:
        """The routes of a plan as routes over nodes, with the auxiliary routes that cover the rest."""
        if self.has_several_windows:
            routes = [self._in_its_windows(route) for route in routes]
        visited = {self._customer_of[node]: node for route in routes for node in route.stops}
        others = (
            self._covering(number, visited.get(number))
            for number, stop in self._stops.items()
            if number in visited or stop.skip_cost is not None
        )
        return routes + [route for route in others if route.stops]

    def to_customers(self, routes: list[IndexRoute]) -> list[IndexRoute]:
        """The routes that vehicles drive, by the numbers of their customers."""
        return [
            IndexRoute(vehicle_type, tuple(self._customer_of[node] for node in nodes))
            for vehicle_type, nodes in routes
            if vehicle_type != self._auxiliary_type
        ]

    def _in_its_windows(self, route: IndexRoute) -> IndexRoute:
        """A feasible route at the nodes of the windows that the scheduler chooses for it."""
        instance, nodes = self._instance, []
        indices = [instance.customers[number - 1] for number in route.stops]
        driven = check_order(instance, instance.vehicles[route.vehicle_type], indices).route
        starts = {visit.stop: visit.start_s for visit in driven.schedule}
        for number in route.stops:
            stop = self._stops[number]
            passed = sum(opens <= starts[stop.id] + TIME_MARGIN_S for opens, _ in stop.windows[1:])
            nodes.append(self._nodes_of[number][passed])
        return IndexRoute(route.vehicle_type, tuple(nodes))
