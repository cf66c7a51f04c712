"""The figures of the elevation study."""

import math

import numpy as np
import pandas as pd

from prpso.dispatch.route_shapes import positions, route_shapes
from prpso.formats.native.study_folder import Record
from prpso.model.instance import Instance
from prpso.model.plan import Plan
from prpso.reports.parts import Chart, new_figure


def savings_chart(changes: pd.DataFrame) -> Chart:
    axes = (figure := new_figure()).subplots()
    names = sorted(set(changes.index.get_level_values("instance")))
    settings = changes["fuel_litres"].groupby("setting")
    for index, (setting, own) in enumerate(settings):
        places = np.array([names.index(name) for name in own.index.get_level_values("instance")])
        axes.plot(
            places + 0.5 * ((index + 0.5) / settings.ngroups - 0.5), -own, "o", alpha=0.6, label=setting
        )
    axes.axhline(0, color="black", linewidth=0.8)
    axes.set_xticks(range(len(names)), names, rotation=30, ha="right")
    axes.set_ylabel("Fuel saved by knowing the slopes (%)")
    axes.legend()
    return Chart("elevation_savings", "Savings and their spread", figure, "Each point is one seed.")


def stop_map(instance: Instance, record: Record) -> list[Chart]:
    if (places := positions(instance)) is None:
        return []
    axes = (figure := new_figure(8, 5.6)).subplots()
    for shape in route_shapes(instance, Plan.from_dict(record["result"]).routes):
        assert shape.line is not None
        axes.plot(*shape.line.T, color="0.65", linewidth=0.7, zorder=1)
    dots = axes.scatter(
        places[1:, 0],
        places[1:, 1],
        c=instance.column("elevation_m")[1:],
        s=26,
        edgecolors="white",
        linewidths=0.4,
    )
    axes.plot(*places[0], "s", color="C3", label="Depot")
    geographic = instance.is_geographic
    axes.set_aspect(1 / math.cos(math.radians(places[0, 1])) if geographic else 1, "datalim")
    axes.set(xlabel="Longitude" if geographic else "x (km)", ylabel="Latitude" if geographic else "y (km)")
    axes.ticklabel_format(useOffset=False)
    axes.legend()
    figure.colorbar(dots, label="Height (m)")
    return [Chart("elevation_map", f"The stops of {instance.name}, and an aware plan", figure)]


def example_route(instance: Instance, records: list[Record]) -> Chart:
    highest = max(instance.stops[1:], key=lambda stop: stop.elevation_m).id
    figure = new_figure(9, 5.4)
    panels = figure.subplots(2, 2, width_ratios=(1, 2), sharex="col", sharey="col")
    for (plan_axes, axes), record in zip(panels, records, strict=True):
        number, route = next(
            pair for pair in enumerate(record["result"]["routes"]) if highest in pair[1]["stops"]
        )
        shape = route_shapes(instance, (Plan.from_dict(record["result"]).routes[number],))[0]
        if shape.line is not None:
            plan_axes.plot(*shape.line.T, linewidth=1)
            plan_axes.plot(*shape.line[0], "s", color="C3")
            plan_axes.set_aspect(
                1 / math.cos(math.radians(shape.line[0, 1])) if instance.is_geographic else 1
            )
        plan_axes.set_axis_off()
        ends = np.cumsum([0, *(visit["distance_km"] for visit in route["schedule"])])
        axes.fill_between(*shape.profile.T, shape.profile[:, 1].min(), color="0.82")
        axes.plot(ends[1:-1], np.interp(ends[1:-1], *shape.profile.T), "k.")
        axes.set(
            ylabel="Height (m)", title=f"{record['config']['planning']}: {route['fuel_litres']:.1f} litres"
        )
        load_axes = axes.twinx()
        load_axes.stairs(
            [visit["load_kg"] for visit in route["schedule"]], ends, baseline=None, linewidth=1.8
        )
        load_axes.set_ylabel("Load (kg)", color="C0")
        load_axes.grid(False)
    panels[1, 1].set_xlabel("Kilometres driven")
    note = "The two routes need not serve the same customers, so their litres are not a saving."
    return Chart(
        "elevation_route", f"The route that serves the highest stop of {instance.name}", figure, note
    )
