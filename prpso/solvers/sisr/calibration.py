"""Fitting the search to an instance: its unit of cost, its preset, and its penalties. All follow from the solution."""

import numpy as np

from prpso.solvers.problem import (
    OneSpeedProblem,
    Problem,
    RichProblem,
    leg_metres,
    min_vehicles,
    num_customers,
)
from prpso.solvers.sisr import iteration
from prpso.solvers.sisr.params import DEFAULT, FLEET_MIX, LONG_ROUTES, SHIPMENTS, Preset, SisrParams
from prpso.solvers.sisr.state import State, current_routes, encode

# Routes are long if they have more stops than this on average.
_LONG_ROUTE = 18
# Routes with more stops than this start hotter, in proportion.
_USUAL_ROUTE = 12
# A solution with more customers than this settles more slowly, so its penalties adapt more slowly too.
_USUAL_CUSTOMERS = 100
# With fewer customers than this, one more vehicle may well pay, whatever a mean leg costs.
_FEW_CUSTOMERS = 20
# With more customers than this, allowing overload loses more in speed than it gains.
_MAX_CUSTOMERS_WITH_OVERLOAD = 600
# A packing is tight if the load takes more than this share of the vehicles' capacity. It harms a search of many
# customers, in which a vehicle costs less than this share of the driving.
_TIGHT_SHARE, _MIN_CUSTOMERS_FOR_TIGHT, _CHEAP_SHARE = 0.97, 300, 0.1
# These are in costs of a mean leg: an expensive vehicle, a prohibitive absence, and an overload of one mean demand.
_EXPENSIVE_VEHICLE, _PROHIBITIVE_ABSENCE, _OVERLOAD_PENALTY = 4.0, 100.0, 5.0
_ABSENCE_PENALTY_RATE, _OVERLOAD_PENALTY_RATE = 5e-4, 1e-4
# Within one annealing, the logarithm of the absence penalty should be able to change by this much. Its rate still
# never exceeds that of a small instance.
_LEAST_PENALTY_RANGE = 10.0
# What each absence adds to a customer's penalty, in costs of a mean leg. In annealing, an absence is remembered for
# about so many iterations for each customer.
_PENALTY_PER_ABSENCE, _RICH_PENALTY_PER_ABSENCE, _ABSENCE_MEMORY = 0.002, 0.025, 25.0
_SPLITS_PER_LOCAL_MOVE = 0.25
# Routes with windows are split if they have more stops than this. The search then starts at least this much hotter.
_SPLIT_STOPS, _SPLIT_HEAT = 8, 2.0
# The settings for shipments hold where more than this share of the customers are pickups.
_MANY_PICKUPS, _SHIPMENT_PENALTY_FACTOR = 0.25, 3.0
# How often a step for an absent customer ejects others by time, and how often one with optional stops empties a route.
_EJECTION_RATE, _ROUTE_REMOVAL_RATE = 0.5, 0.01


class Calibration:
    """`leg_cost` is the unit of temperatures and penalties, and `preset` has the user's settings applied."""

    def __init__(self, problem: Problem, state: State, params: SisrParams) -> None:
        self._problem, self._state, self._status, self._params = problem, state, state.status[0], params
        self._num_customers = num_customers(problem)
        self._has_mixed_sizes = len(set(problem.fleet["capacity"].tolist())) > 1
        pickups = np.count_nonzero(problem.stops["receiver"]) if isinstance(problem, RichProblem) else 0
        self._has_shipments = pickups > _MANY_PICKUPS * self._num_customers
        self._has_wages = not isinstance(problem, OneSpeedProblem) and bool(problem.fleet["wage"].any())
        self.size_factor = max(1.0, self._num_customers / _USUAL_CUSTOMERS)
        self._usual_penalty_rate = _ABSENCE_PENALTY_RATE / self.size_factor**2
        self.leg_cost = self.temperature_factor = 1.0
        self.preset, self.is_fleet_mix = params.over(DEFAULT), False

    def update(self) -> None:
        """Measure the current solution, and choose the preset and the moves that suit it."""
        problem, status, params = self._problem, self._status, self._params
        sizes = self._state.routes["size"][self._state.routes["size"] > 2]
        if len(sizes):
            self.leg_cost = self._mean_leg_cost()
        num_legs = int((sizes - 1).sum())
        mean_stops = num_legs / max(1, len(sizes)) - 1
        self.temperature_factor = 1.0 if self._has_shipments else max(1.0, mean_stops / _USUAL_ROUTE)
        is_long = mean_stops > _LONG_ROUTE
        has_reloads = not isinstance(problem, OneSpeedProblem) and problem.rules["has_reloads"][0]
        has_requests = isinstance(problem, RichProblem) and problem.rules["has_requests"][0]
        may_cut_routes = not (has_reloads or has_requests)
        splits_routes = may_cut_routes and num_legs > 0 and self._may_gain_by_splits(mean_stops)
        if splits_routes and not (isinstance(problem, RichProblem) or self._has_wages):
            self.temperature_factor = max(self.temperature_factor, _SPLIT_HEAT)
        if is_long or splits_routes:
            self._prepare_positions(num_legs)
        preset = LONG_ROUTES if is_long else self._preset_for_short_routes()
        if self._has_shipments:
            preset = SHIPMENTS
        self.preset, self.is_fleet_mix = params.over(preset), preset is FLEET_MIX
        status["mean_leg_cost"] = self.leg_cost
        status["local_move_rate"] = params.local_move_rate * (may_cut_routes and (is_long or splits_routes))
        status["route_split_rate"] = _SPLITS_PER_LOCAL_MOVE * params.local_move_rate * splits_routes
        status["fleet_mix_rate"] = params.fleet_mix_rate * self._has_mixed_sizes
        status["ejection_rate"] = _EJECTION_RATE * status["has_windows"]
        status["route_removal_rate"] = _ROUTE_REMOVAL_RATE * status["has_optional"]
        status["max_string_length"], status["mean_removed"] = (
            self.preset.max_string_length,
            self.preset.mean_removed,
        )

    def set_penalties(self) -> None:
        """Let the search pass through infeasible solutions: with customers absent or, where allowed, with overload."""
        status, problem = self._status, self._problem
        status["absence_penalty"], status["penalty_per_absence"] = (
            self._params.absence_penalty * self.leg_cost,
            0.0,
        )
        status["absence_penalty_rate"] = self._usual_penalty_rate
        status["max_overload"] = 0.0
        if self._counts_absences():
            self._state.customers["absences"] = 0
            status["absence_penalty"] *= _SHIPMENT_PENALTY_FACTOR if self._has_shipments else 1
            status["penalty_per_absence"] = _RICH_PENALTY_PER_ABSENCE * self.leg_cost
            status["absence_decay"] = 1 / (_ABSENCE_MEMORY * self._num_customers)
        # Overloading the other routes would save an expensive vehicle, and the search would never be feasible again.
        would_stay_overloaded = problem.fleet["fixed_cost"].max() > _EXPENSIVE_VEHICLE * self.leg_cost
        if self._may_overload() and (self.is_fleet_mix or not would_stay_overloaded):
            mean_demand = problem.stops["demand"].sum() / self._num_customers
            status["max_overload"] = self._params.max_overload
            status["overload_penalty"] = _OVERLOAD_PENALTY * self.leg_cost / mean_demand
            status["overload_penalty_rate"] = _OVERLOAD_PENALTY_RATE / self.size_factor
            # If absences were cheap as well, a search with a tight fleet would seldom be feasible.
            status["absence_penalty"] = _PROHIBITIVE_ABSENCE * self.leg_cost
            status["absence_penalty_rate"] = 0.0

    def fit_penalty_rate(self, iterations: float) -> None:
        """In a short annealing the absence penalty adapts faster, or it could end without ever being feasible.

        That is for a fixed fleet. Where vehicles may be added, a penalty that rises fast opens needless routes.
        """
        if self._status["absence_penalty_rate"]:
            rate = max(self._usual_penalty_rate, _LEAST_PENALTY_RANGE / iterations)
            self._status["absence_penalty_rate"] = min(_ABSENCE_PENALTY_RATE, rate)

    def set_placing_penalties(self) -> None:
        """While absent customers are being placed, those who have been absent most often cost most, as in SISR."""
        status, per_absence = (
            self._status,
            _RICH_PENALTY_PER_ABSENCE if self._counts_absences() else _PENALTY_PER_ABSENCE,
        )
        self._state.customers["absences"] = 0
        status["absence_penalty"] = self._params.absence_penalty * self.leg_cost
        status["penalty_per_absence"] = per_absence * self.leg_cost
        status["absence_penalty_rate"] = status["absence_decay"] = status["max_overload"] = 0.0

    def _counts_absences(self) -> bool:
        """Under rich rules a customer has few places, so the search needs a strong push to make room for one."""
        return isinstance(self._problem, RichProblem) and self._num_customers >= _FEW_CUSTOMERS

    def vehicles_are_expensive(self) -> bool:
        """Whether every vehicle costs about the same, and more than a long detour or wait.

        Annealing then adds none, since it would use one to escape an absence penalty and hardly ever drop it again.
        """
        fixed, routes = self._problem.fleet["fixed_cost"], self._state.routes
        is_small = self._num_customers < _FEW_CUSTOMERS and not isinstance(self._problem, OneSpeedProblem)
        if self._status["has_optional"] or is_small:
            return False
        waiting = routes["timing_cost"][routes["size"] > 2].max(initial=0)
        return bool(fixed.min() > max(_EXPENSIVE_VEHICLE * self.leg_cost + 2 * waiting, 0.7 * fixed.max()))

    def is_packing_tight(self) -> bool:
        """Whether the load all but fills the fewest vehicles, although one more costs little beside the driving."""
        fleet, stops = self._problem.fleet, self._problem.stops
        fixed, fewest = fleet["fixed_cost"][fleet["count"] > 0].min(), min_vehicles(self._problem)
        if (
            self._num_customers < _MIN_CUSTOMERS_FOR_TIGHT
            or self.is_fleet_mix
            or fleet["count"].sum() <= fewest
        ):
            return False
        is_full = stops["demand"].sum() > _TIGHT_SHARE * fewest * fleet["capacity"].max()
        has_fewest = self._status["num_routes"] <= fewest / _TIGHT_SHARE + 1
        return bool(is_full and has_fewest and 1 < fixed / self.leg_cost < _CHEAP_SHARE * self._num_customers)

    def _may_gain_by_splits(self, mean_stops: float) -> bool:
        """Whether a further vehicle is cheap, and could serve a route's later stops at better times than it does."""
        problem, fleet, status = self._problem, self._problem.fleet, self._status
        is_cheap = fleet["fixed_cost"] < _EXPENSIVE_VEHICLE * self.leg_cost
        if isinstance(problem, RichProblem):
            may_leave_later = is_cheap & fleet["free_departure"] & (fleet["wage"] > 0)
            return bool(problem.rules["has_timetables"][0] and may_leave_later.any())
        is_ample = self._state.unused_vehicles[is_cheap].sum() >= status["num_routes"]
        return bool(
            is_ample and mean_stops > _SPLIT_STOPS and status["has_windows"] and not status["has_optional"]
        )

    def _may_overload(self) -> bool:
        problem = self._problem
        if (
            isinstance(problem, OneSpeedProblem | RichProblem)
            or problem.rules["has_trips"][0]
            or not self._params.max_overload
        ):
            return False
        return self._num_customers <= _MAX_CUSTOMERS_WITH_OVERLOAD and bool(problem.stops["demand"].any())

    def _preset_for_short_routes(self) -> Preset:
        if isinstance(self._problem, OneSpeedProblem) or self.vehicles_are_expensive():
            return DEFAULT
        if self._has_mixed_sizes and self._may_overload() and not self._problem.rules["has_windows"][0]:
            return FLEET_MIX
        return DEFAULT

    def _prepare_positions(self, num_legs: int) -> None:
        """The granular neighbourhood and the local moves need customers' positions, and the time of a mean leg."""
        routes, metres = current_routes(self._state), leg_metres(self._problem)
        if not self._status["tracks_positions"]:
            self._status["tracks_positions"] = True
            iteration.load(self._problem, self._state, encode(routes))
        problem = self._problem
        seconds = (
            problem.leg_costs["seconds"][problem.fleet["profile"][vehicle_type], stops[:-1], stops[1:]].sum()
            if isinstance(problem, RichProblem)
            else problem.fleet["top_pace"][vehicle_type] * metres[stops[:-1], stops[1:]].sum()
            for vehicle_type, stops in routes
        )
        self._status["mean_leg_seconds"] = sum(seconds) / num_legs

    def _mean_leg_cost(self) -> float:
        """The cost of the solution's mean leg on level ground. Its true cost could cancel to 0 downhill."""
        problem, state = self._problem, self._state
        is_used = state.routes["size"] > 2
        routes = state.routes[is_used]
        fleet = problem.fleet[routes["vehicle_type"]]
        if isinstance(problem, OneSpeedProblem):
            traction = fleet["drag"] / fleet["economy_pace"] ** 2 + fleet["rolling"] * fleet["curb_newtons"]
            per_metre = fleet["cost_per_metre"] + fleet["cost_per_second"] * fleet["economy_pace"]
            driving = (per_metre + fleet["cost_per_joule"] * traction) @ routes["metres"]
        else:
            paths = (
                state.visits["node"][route, : state.routes["size"][route]]
                for route in np.flatnonzero(is_used)
            )
            driving = fleet["mean_cost_per_metre"] @ [
                problem.metres[path[:-1], path[1:]].sum() for path in paths
            ]
        return (driving or fleet["fixed_cost"].sum() or 1.0) / (routes["size"] - 1).sum()
