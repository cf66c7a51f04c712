"""What is fixed for one vehicle type: its usable arcs, its tightened windows, and lower bounds on the costs of legs."""

import numpy as np

from prpso.solvers.bp.pricing import one_speed_labels, segment_speed_labels
from prpso.solvers.bp.pricing.network import NEVER, NODE, between_depots
from prpso.solvers.problem import OneSpeedProblem, Problem, max_route_length, num_customers, own_leg_metres

# This margin, in seconds or kg, keeps rounding from ruling out a route. Its exact cost decides in the end.
MARGIN = 1e-5
_MAX_ROUNDS = 256


class Graph:
    """A leg under a load costs at least `least_costs` + (`per_kg` + the change in `potentials`) · load.

    As in Johnson's reweighting, the potentials make `per_kg` non-negative even downhill, so that term may be left
    out of a bound. Over a route they add up to a constant for each customer, which is in `overheads`. `band` is the
    row of the fleet whose range of speeds this graph has. Node 0 stands for the vehicle's own start and end.
    """

    def __init__(self, problem: Problem, vehicle_type: int, band: int | None = None) -> None:
        self.problem, self.vehicle_type, self.band = (
            problem,
            vehicle_type,
            vehicle_type if band is None else band,
        )
        self.vehicle = problem.fleet[self.band]
        self.size = 1 + num_customers(problem)
        self.stops = problem.stops[: self.size]
        self.metres = between_depots(own_leg_metres(problem, self.band), self.vehicle, self.size)
        self.capacity = float(min(self.vehicle["capacity"], self.stops["demand"].sum() + MARGIN))
        # For each node, one that stands for its customer.
        self.customers = np.arange(self.size)
        # A capacity cut holds only if no column carries more than a vehicle by these demands.
        self.cut_demands = self.stops["demand"].clip(max=self.capacity)
        self.max_stops = max_route_length(problem)
        self.leg_terms = (
            one_speed_labels if isinstance(problem, OneSpeedProblem) else segment_speed_labels
        ).leg_terms(problem, self.band)
        self._find_arcs()
        self._bound_costs()
        self._set_clock()

    def in_bands(self, count: int) -> list["Graph"]:
        """Graphs that split the range of a route's speed into bands, each of which bounds its cost more closely."""
        if count == 1 or not self.has_bands:
            return [self]
        # Cost rises ever faster with speed, so the faster bands are narrower.
        slow, fast = 1 / self.vehicle["economy_pace"], 1 / self.vehicle["top_pace"]
        edges = 1 / (slow + (fast - slow) * np.linspace(0, 1, count + 1) ** 0.7)
        edges[[0, -1]] = self.vehicle["economy_pace"], self.vehicle["top_pace"]
        rows, first = self.problem.fleet[[self.vehicle_type] * count], len(self.problem.fleet)
        rows["economy_pace"], rows["top_pace"] = edges[:-1], edges[1:]
        problem = self.problem._replace(fleet=np.concatenate([self.problem.fleet, rows], dtype=rows.dtype))
        return [Graph(problem, self.vehicle_type, first + band) for band in range(count)]

    def bound_errors(self, paths: np.ndarray, costs: np.ndarray) -> tuple[float, float]:
        """What these routes cost beyond their completion bounds, through load and through speed, in mean legs a
        route.
        """
        tails, heads = paths[:, :-1], paths[:, 1:]
        loads, is_leg = self.stops["demand"][heads][:, ::-1].cumsum(axis=1)[:, ::-1], tails != heads
        least = (self.least_costs[tails, heads] + self.overheads[heads])[is_leg].sum()
        carrying, driving = (
            (self.per_kg[tails, heads] * loads).sum(),
            (costs - self.vehicle["fixed_cost"]).sum(),
        )
        unit = abs(driving) / is_leg.sum() * len(paths) or np.inf
        return carrying / unit, (driving - least - carrying) / unit

    @property
    def capacity_can_bind(self) -> bool:
        return bool(self.stops["demand"].sum() > self.vehicle["capacity"])

    @property
    def has_bands(self) -> bool:
        return (
            isinstance(self.problem, OneSpeedProblem)
            and self.vehicle["economy_pace"] > 1.001 * self.vehicle["top_pace"]
        )

    def _find_arcs(self) -> None:
        stops, leg_terms = self.stops, self.leg_terms
        steps = stops["service"][:, None] + leg_terms.seconds
        self.quickest = _shortest_paths(steps)
        self.earliest = np.maximum(stops["earliest"], leg_terms.opens + self.quickest[0] - MARGIN)
        self.latest = np.minimum(stops["latest"], leg_terms.closes - self.quickest[:, 0] + MARGIN).clip(
            max=NEVER
        )
        self.earliest[0], self.latest[0] = leg_terms.opens, min(leg_terms.closes, NEVER)
        self.arcs = self.earliest[:, None] + steps <= self.latest + MARGIN
        self.arcs &= stops["demand"][:, None] + stops["demand"] <= self.capacity
        self.arcs &= ~np.eye(self.size, dtype=bool) & (self.vehicle["count"] > 0)
        if not isinstance(self.problem, OneSpeedProblem):
            may_visit = np.r_[True, self.problem.allowed[self.vehicle_type, 1 : self.size]]
            self.arcs &= may_visit[:, None] & may_visit & (leg_terms.end_opens <= leg_terms.closes)
        # Even at the economy pace, no elementary route needs to go on after this time.
        last_opening = max(self.earliest.max(), leg_terms.latest_departure, leg_terms.end_opens)
        self.horizon = last_opening + (stops["service"] + leg_terms.economy_seconds.max(axis=1)).sum() + 1

    def _bound_costs(self) -> None:
        leg_terms, service = self.leg_terms, self.stops["service"]
        latest_departure = np.r_[leg_terms.latest_departure, self.latest[1:] + service[1:]]
        # A leg and the wait after it last at least from the latest departure to the earliest start.
        waited = leg_terms.economy_costs + leg_terms.wage * np.maximum(
            self.earliest - latest_departure[:, None], 0
        )
        half = self.capacity / 2
        waits = waited + half * leg_terms.economy_per_kg > leg_terms.costs + half * leg_terms.per_kg
        per_kg = np.where(waits, leg_terms.economy_per_kg, leg_terms.per_kg)
        self.potentials, self.min_per_kg = (
            self._cheapest_paths(per_kg),
            self._cheapest_paths(leg_terms.marginal),
        )
        per_kg = per_kg + self.potentials[:, None] - self.potentials
        per_kg[:, 0] = 0
        self.least_costs = np.where(waits, waited, leg_terms.costs) + self.capacity * np.minimum(per_kg, 0)
        self.per_kg = np.maximum(per_kg, 0)
        self.overheads = self.potentials * self.stops["demand"] + leg_terms.wage * service

    def _cheapest_paths(self, per_kg: np.ndarray) -> np.ndarray:
        """Bellman and Ford's method from the depot. Hops are limited, since the paper's angles make negative cycles."""
        costs = np.where(self.arcs, per_kg, np.inf)
        distances = costs[0].copy()
        for _ in range(self.max_stops - 1):
            distances, before = (
                np.minimum(distances, (distances[1:, None] + costs[1:]).min(axis=0)),
                distances,
            )
            if np.array_equal(distances, before):
                break
        distances[0] = 0
        return np.where(np.isfinite(distances), distances, 0.0)

    def _set_clock(self) -> None:
        """Choose the resource that orders labels: time at top speed or, where no stop has a deadline, load."""
        stops, demand = self.stops, self.stops["demand"]
        if (self.latest < NEVER).any():
            self.seconds, service = self.leg_terms.seconds, stops["service"]
            earliest, latest = self.earliest, np.minimum(self.latest, self.horizon) + MARGIN
        else:
            self.seconds, service = np.zeros_like(self.metres), demand
            earliest, latest = np.zeros(self.size), self.capacity - demand + MARGIN
        self.nodes = nodes = np.zeros((2, self.size), NODE)
        # A customer who cannot be reached in time has no arcs, but still needs a window.
        latest = np.maximum(latest, earliest + MARGIN)
        nodes["earliest"], nodes["latest"] = (earliest, -latest - service), (latest, -earliest - service)
        nodes["service"], nodes["demand"], nodes["overhead"] = service, demand, self.overheads
        nodes["overhead"][0, 0] = self.vehicle["fixed_cost"]
        nodes["potential"], nodes["min_per_kg"], nodes["min_seconds"] = (
            self.potentials,
            self.min_per_kg,
            self.quickest[0],
        )
        nodes["opens"], nodes["closes"] = (
            self.earliest,
            np.r_[self.leg_terms.latest_departure, self.latest[1:]].clip(max=NEVER),
        )
        span, steps = latest.max() - earliest.min(), (service[:, None] + self.seconds)[1:][self.arcs[1:]]
        self.round_length = max(steps.min(initial=span), span / _MAX_ROUNDS)
        with np.errstate(divide="ignore", invalid="ignore"):
            self.stops_by_clock = span / steps.min(initial=span)
            self.stops_by_load = self.capacity / demand[1:].min()
            usual_step = np.quantile(steps, 0.1) if len(steps) else span
            self.capacity_binds_first = (
                self.capacity_can_bind and span / usual_step > 1.5 * self.capacity / demand[1:].mean()
            )

    @property
    def deadlines(self) -> np.ndarray:
        """By direction, origin and destination: the latest arrival by each arc that the windows allow."""
        return np.stack(np.broadcast_arrays(self.nodes["latest"][0], self.nodes["latest"][1][:, None]))

    def cost_ceiling(self, num_routes: int) -> tuple[np.ndarray, float]:
        """Upper bounds on each leg's cost (at top speed, fully loaded and straight up), and on what routes add to
        that.
        """
        vehicle, leg_terms = self.vehicle, self.leg_terms
        newtons = (vehicle["curb_newtons"] + vehicle["newtons_per_kg"] * self.capacity) * leg_terms.steepest
        traction = vehicle["drag"] / vehicle["top_pace"] ** 2 + newtons
        per_metre = vehicle["cost_per_metre"] + vehicle["cost_per_joule"] * traction
        legs = np.where(
            self.arcs,
            per_metre * self.metres + vehicle["cost_per_second"] * (leg_terms.seconds + leg_terms.slowdowns),
            0,
        )
        return legs, num_routes * (vehicle["fixed_cost"] + leg_terms.wage * (self.horizon - leg_terms.opens))

    def promising_arcs(self, allowed: np.ndarray, customer_duals: np.ndarray, count: int) -> np.ndarray:
        """The reduced graph of heuristic pricing: the depot's arcs, and each customer's few best in and out."""
        if count + 1 >= len(allowed):
            return allowed
        # A tour descends as much as it climbs, so arcs are ranked by their mean cost in both directions.
        level = (self.leg_terms.costs + self.leg_terms.costs.T) / 2
        if not level.any():
            # Driving is free, but a short leg still leaves time for more customers.
            level = (
                self.metres * np.abs(customer_duals).mean() / (1.5 * np.quantile(self.metres, 0.15) or 1.0)
            )
        scores = np.where(allowed, 1.5 * level - (customer_duals[:, None] + customer_duals) / 2, np.inf)
        kept = scores <= np.partition(scores, count, axis=1)[:, count, None]
        kept |= scores <= np.partition(scores, count, axis=0)[count]
        kept |= (
            level <= np.partition(np.where(allowed, level, np.inf), count // 2, axis=1)[:, count // 2, None]
        )
        kept[0] = kept[:, 0] = True
        return kept & allowed


def _shortest_paths(steps: np.ndarray) -> np.ndarray:
    """Floyd and Warshall's method, with only customers as intermediate stops."""
    shortest = steps.copy()
    np.fill_diagonal(shortest, 0)
    for middle in range(1, len(steps)):
        np.minimum(shortest, shortest[:, middle, None] + shortest[middle], out=shortest)
    return shortest
