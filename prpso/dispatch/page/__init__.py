"""One offline page for a plan: a map and an overview for the planner, and a sheet for each driver."""

import base64
import hashlib
from pathlib import Path

from prpso.dispatch.changes import Changes
from prpso.dispatch.current_plan import CurrentPlan, cost_parts, totals
from prpso.dispatch.itinerary import credit, itineraries, pause_text, skipped_stops, window_text, windows_of
from prpso.dispatch.own_columns import Contact
from prpso.dispatch.page.charts import Axis, battery, profile, slow_hours
from prpso.dispatch.page.print_layout import fit
from prpso.dispatch.page.route_map import draw_map
from prpso.dispatch.route_shapes import route_shapes
from prpso.formats.pages import render
from prpso.formats.plausibility import result_warnings
from prpso.model.instance import Instance
from prpso.model.plan import FORMAT
from prpso.model.result import Result

COLOURS = "#1f6fb4 #c85400 #16865f #c92a2a #7b52ab #8c564b #c2338c #6e6e00 #0b8793 #4d5560".split()
_TEMPLATES = Path(__file__).parent / "templates"


def plan_page(
    instance: Instance, result: Result, present: CurrentPlan | None = None, changes: Changes | None = None
) -> str:
    shapes, routes = route_shapes(instance, result.routes), itineraries(instance, result)
    contacts = {stop.id: Contact.of(stop) for stop in instance.stops}
    begins = min((own.route.departure_s for own in routes), default=0.0)
    notes = [*result_warnings(instance, result), *instance.notes]
    script = (_TEMPLATES / "plan.js").read_text(encoding="utf-8")
    return render(
        __name__,
        "plan.html",
        format=FORMAT,
        script=script,
        # The page's policy lets no other script run, whatever a user's text may hold.
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        instance=instance,
        result=result,
        present=present,
        changes=changes,
        totals=totals(result),
        cost_parts=cost_parts(result),
        warnings=[note for note in notes if note.startswith("Warning")],
        notes=[note for note in notes if not note.startswith("Warning")],
        routes=routes,
        colours=[COLOURS[index % len(COLOURS)] for index in (own.number - 1 for own in routes)],
        profiles=[profile(own.route, shape) for own, shape in zip(routes, shapes, strict=True)],
        fits=[fit(own, contacts) for own in routes],
        contacts=contacts,
        skipped=skipped_stops(instance, result),
        window_text=window_text,
        windows_of=windows_of,
        pause_text=pause_text,
        batteries=[battery(own) for own in routes],
        slow_hours=slow_hours(instance.traffic),
        day=Axis(begins, max([begins + 60, *(own.end_s for own in routes)]), 0, 100),
        map=draw_map(instance, shapes),
        credit=credit(instance),
    )
