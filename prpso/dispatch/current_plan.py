"""The plan that a user drives today, beside ours."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from prpso.formats.tables.headings import match
from prpso.formats.tables.vocabulary import DETAILS
from prpso.model.checker import check_plan
from prpso.model.emissions import with_emissions
from prpso.model.instance import Instance
from prpso.model.plan import Plan, Route
from prpso.model.result import Result
from prpso.model.text import shortened
from prpso.planning.repairs import spare_vehicle


@dataclass(frozen=True)
class CurrentPlan:
    """A route that is late is costed as fast as it may go. `unserved` are the required stops that the plan lacks."""

    source: str
    result: Result
    broken_rules: list[str]
    unserved: frozenset[str]
    required: frozenset[str]

    @classmethod
    def of(cls, instance: Instance, plan: Plan, source: str, names: Sequence[str] = ()) -> "CurrentPlan":
        """`names` are what the user calls the routes."""
        result, violations = check_plan(instance, plan)

        def named(found: re.Match[str]) -> str:
            return f"{found[1]}route {names[int(found[2]) - 1]!r}" if names else found[0]

        rules = [
            re.sub(r"(^|is listed as a stop of )route (\d+)", named, rule, count=1) for rule in violations
        ]
        result = with_emissions(instance, result)
        required = frozenset(stop.id for stop in instance.stops if stop.skip_cost is None)
        return cls(source, result, rules, required.intersection(result.skipped), required)

    def why_not_comparable(self, ours: Result) -> str | None:
        lacking = self.required.intersection(ours.skipped)
        only_ours, only_theirs = sorted(self.unserved - lacking), sorted(lacking - self.unserved)
        groups = ((only_ours, "this plan serves"), (only_theirs, "that one serves"))
        told = [f"only {who} {shortened(list(map(repr, names)))}" for names, who in groups if names]
        return " and ".join(told) or None

    def beside(self, ours: Result) -> list[tuple[str, float, float, int]]:
        """Each figure's name, its value today and in our plan, and its decimals; nothing if they serve other stops."""
        today, planned = totals(self.result), {} if self.why_not_comparable(ours) else totals(ours)
        return [(name, today.get(name, (0, 0))[0], *planned[name]) for name in planned]


def totals(result: Result) -> dict[str, tuple[float, int]]:
    """A plan's main figures, each with its decimals."""
    return {
        "Vehicles": (result.vehicles or 0, 0),
        "Hours": (sum(route.duration_s for route in result.routes) / 3600, 1),
        "Kilometres": (result.distance_km or 0, 1),
        "Litres": (result.fuel_litres or 0, 1),
        **(
            {"kWh": (result.energy_kwh or 0, 1)}
            if any(own.energy_kwh is not None for own in result.routes)
            else {}
        ),
        "CO2e kg": (result.co2e_kg or 0, 1),
        "Cost": (result.cost or 0, 2),
    }


def cost_parts(result: Result) -> dict[str, float]:
    """The parts of the cost. Fuel, wage and fixed are always there."""
    parts = {
        name: sum(getattr(route, f"{name.lower()}_cost") for route in result.routes)
        for name in ("Fuel", "Wage", "Fixed")
    }
    late = sum(route.late_cost for route in result.routes)
    rest = sum(route.cost for route in result.routes) - sum(parts.values()) - late
    others = {"Lateness": late, "Distance and CO2e": rest, "Skipped stops": result.skip_cost}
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
            spare[name := spare_vehicle(instance, indices, spare)] -= 1
        routes.append(Route(name, tuple(instance.stops[index].id for index in indices)))
    order = f"by {ordering!r}" if ordering else "in the order of the rows"
    return CurrentPlan.of(
        instance, Plan(tuple(routes)), f"the routes in the column {naming!r}, {order}", list(groups)
    )


def _heading(instance: Instance, role: str) -> str | None:
    """The best-matching heading for a role, among those that some stop has."""
    counts = Counter(heading for index in instance.customers for heading in instance.stops[index].details)
    found = [
        (2 * count < instance.num_customers, own.pattern, heading)
        for heading, count in counts.items()
        if (own := match(heading, DETAILS[role])) and not own.unknown
    ]
    return min(found)[-1] if found else None
