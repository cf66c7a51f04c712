"""The plan that a user drives today, beside ours."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass

from prpso.formats.tables.headings import match
from prpso.formats.tables.vocabulary import DETAILS
from prpso.model.checker import check_order, check_plan
from prpso.model.instance import Instance
from prpso.model.plan import Plan, Route
from prpso.model.result import Result
from prpso.model.vehicle import Vehicle


@dataclass(frozen=True)
class CurrentPlan:
    """A route that is late is costed as fast as it may go."""

    source: str
    result: Result
    broken_rules: list[str]

    @classmethod
    def of(cls, instance: Instance, plan: Plan, source: str) -> "CurrentPlan":
        return cls(source, *check_plan(instance, plan))

    def beside(self, ours: Result) -> list[tuple[str, float, float, int]]:
        """Each figure's name, its value today and in our plan, and its decimals."""
        today, planned = totals(self.result), totals(ours)
        return [(name, today[name][0], *planned[name]) for name in planned]


def totals(result: Result) -> dict[str, tuple[float, int]]:
    """A plan's main figures, each with its decimals."""
    return {
        "Vehicles": (len(result.routes), 0),
        "Hours": (sum(route.duration_s for route in result.routes) / 3600, 1),
        "Kilometres": (result.distance_km or 0, 1),
        "Litres": (result.fuel_litres or 0, 1),
        "CO2e kg": (result.co2e_kg or 0, 1),
        "Cost": (result.cost or 0, 2),
    }


def cost_parts(result: Result) -> dict[str, float]:
    """The parts of the cost. Fuel, wage and fixed are always there."""
    parts = {
        name: sum(getattr(route, f"{name.lower()}_cost") for route in result.routes)
        for name in ("Fuel", "Wage", "Fixed")
    }
    rest = sum(route.cost for route in result.routes) - sum(parts.values())
    others = {"Distance and CO2e": rest, "Skipped stops": result.skip_cost}
    return parts | {name: cost for name, cost in others.items() if abs(cost) > 1e-9 * abs(result.cost or 0)}


def current_plan_of(instance: Instance) -> CurrentPlan | None:
    """The routes of a column such as Route or Driver, in the order of one such as Sequence, or else of the rows."""
    if not (naming := _heading(instance, "route")):
        return None
    ordering = _heading(instance, "sequence")
    groups = defaultdict(list)
    for index in instance.customers:
        if name := instance.stops[index].details.get(naming):
            groups[name].append(index)

    if 2 * sum(map(len, groups.values())) < instance.num_customers:
        return None

    def place(index: int) -> float:
        found = re.search(r"\d{1,9}([.,]\d+)?", instance.stops[index].details.get(ordering or "", ""))
        return float(found[0].replace(",", ".")) if found else float("inf")

    spare = Counter({vehicle.name: vehicle.count for vehicle in instance.vehicles})
    spare.subtract(groups.keys() & spare.keys())
    routes = []
    for name, indices in groups.items():
        indices.sort(key=place)
        if name not in spare:
            spare[name := _vehicle_for(instance, indices, spare)] -= 1
        routes.append(Route(name, tuple(instance.stops[index].id for index in indices)))
    order = f"by {ordering!r}" if ordering else "in the order of the rows"
    return CurrentPlan.of(instance, Plan(tuple(routes)), f"the routes in the column {naming!r}, {order}")


def _heading(instance: Instance, role: str) -> str | None:
    """The best-matching heading for a role, among those that some stop has."""
    counts = Counter(heading for index in instance.customers for heading in instance.stops[index].details)
    found = [
        (2 * count < instance.num_customers, own.pattern, heading)
        for heading, count in counts.items()
        if (own := match(heading, DETAILS[role])) and not own.unknown
    ]
    return min(found)[-1] if found else None


def _vehicle_for(instance: Instance, indices: list[int], spare: Counter[str]) -> str:
    """To be fair to the user's plan: the spare vehicle that breaks fewest rules, and then the cheapest."""

    def rank(vehicle: Vehicle) -> tuple[bool, int, float]:
        checked = check_order(instance, vehicle, indices)
        return spare[vehicle.name] <= 0, len(checked.violations), checked.route.cost

    return min(instance.vehicles, key=rank).name
