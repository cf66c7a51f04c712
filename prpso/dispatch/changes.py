"""What a new plan changes of an earlier one, and whose sheets must be handed out again."""

from dataclasses import dataclass

from prpso.model.instance import Instance
from prpso.model.result import Result
from prpso.model.text import shortened, time_span
from prpso.planning.earlier import EarlierPlan

# A time that shifts by less than this is not worth a new sheet.
_NOTABLE_SHIFT_S = 300.0


@dataclass(frozen=True)
class Changes:
    """`moved` has each stop's two route numbers, and `shifts_s` how much later it is served."""

    added: list[str]
    dropped: list[str]
    moved: dict[str, tuple[int, int]]
    shifts_s: dict[str, float]
    routes: list[int]
    costs: tuple[float | None, float | None]

    @classmethod
    def between(cls, instance: Instance, earlier: EarlierPlan, result: Result) -> "Changes":
        def numbers(plan: EarlierPlan) -> dict[str, int]:
            return {
                stop: number
                for number, route in enumerate(plan.routes, 1)
                for stop in route.stops
                if stop not in instance.facilities
            }

        def starts(plan: EarlierPlan) -> dict[str, float]:
            return {
                stop: times.start_s
                for route in plan.routes
                for stop, times in zip(route.stops, route.times, strict=False)
            }

        new = EarlierPlan.of(result)
        before, after, old_starts, new_starts = numbers(earlier), numbers(new), starts(earlier), starts(new)
        kept = [stop for stop in after if stop in before]
        shifts = {stop: new_starts[stop] - old_starts[stop] for stop in kept if stop in old_starts}
        shifts = {stop: seconds for stop, seconds in shifts.items() if abs(seconds) >= _NOTABLE_SHIFT_S}
        sheets = [
            {number: (own.vehicle, own.stops) for number, own in enumerate(plan.routes, 1) if own.stops}
            for plan in (earlier, new)
        ]
        routes = {
            number for number in sheets[0] | sheets[1] if sheets[0].get(number) != sheets[1].get(number)
        }
        return cls(
            added=[stop for stop in after if stop not in before],
            dropped=[stop for stop in before if stop not in after],
            moved={stop: (before[stop], after[stop]) for stop in kept if before[stop] != after[stop]},
            shifts_s=shifts,
            routes=sorted(routes | {after[stop] for stop in shifts}),
            costs=(earlier.cost, result.cost),
        )

    def lines(self, most: int = 10) -> list[str]:
        shifts = sorted(self.shifts_s.items(), key=lambda shift: -abs(shift[1]))
        groups = {
            "Added": list(map(repr, self.added)),
            "Dropped": list(map(repr, self.dropped)),
            "Moved": [f"{stop!r} from route {old} to {new}" for stop, (old, new) in self.moved.items()],
            "Times that shift by 5 min or more": [
                f"{stop!r} {time_span(60 * round(abs(seconds) / 60))} {'later' if seconds > 0 else 'earlier'}"
                for stop, seconds in shifts
            ],
            "Sheets to hand out again or take back": [f"route {number}" for number in self.routes],
        }
        lines = [
            f"{name} ({len(items)}): {shortened(items, most=most)}."
            for name, items in groups.items()
            if items
        ]
        before, after = self.costs
        cost = (
            [] if before is None or after is None else [f"The cost goes from {before:,.2f} to {after:,.2f}."]
        )
        return [*(lines or ["No stop, order or time has changed."]), *cost]
