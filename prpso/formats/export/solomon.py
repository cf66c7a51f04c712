"""An instance in Solomon's format: one depot, one kind of vehicle, and straight lines."""

from prpso.formats.export.losses import Exported, lost_costs, lost_rules
from prpso.formats.export.units import Units, coordinates, number, plain_name, straight_line_rounding, windows
from prpso.model.errors import InputError
from prpso.model.instance import Instance

_HEADINGS = "CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE TIME"


def solomon_text(instance: Instance) -> Exported:
    units = Units.of(instance)
    if (places := coordinates(instance, units)) is None:
        raise InputError("Solomon's format needs the position of every stop; export it as .vrp")
    if len(instance.depots) > 1:
        raise InputError("Solomon's format has one depot; export it as .vrp")
    capacity = units.at_most(min(vehicle.capacity_kg for vehicle in instance.vehicles), units.kg)
    count = sum(vehicle.count for vehicle in instance.vehicles)
    lines = [
        plain_name(instance),
        "",
        "VEHICLE",
        "NUMBER     CAPACITY",
        f"{count:5} {number(capacity):>12}",
        "",
    ]
    lines += ["CUSTOMER", _HEADINGS, ""]
    for node, (stop, place, window) in enumerate(
        zip(instance.stops, places, windows(instance, units), strict=True)
    ):
        demand, service = (
            units.at_least(stop.demand_kg, units.kg),
            units.at_least(stop.service_s, units.seconds),
        )
        lines.append(
            f"{node:5}" + "".join(f" {number(value):>10}" for value in (*place, demand, *window, service))
        )
    rules = lost_rules(instance, held=())
    rules += ["several vehicle types"] * (len(instance.vehicles) > 1)
    notes = [str(units)]
    if instance.distance_m is None and not instance.has_own_segments:
        notes += ["Positions are projected onto a plane, which changes distances a little."] * (
            not instance.is_planar
        )
    elif not straight_line_rounding(instance):
        rules.append("distances that are not straight lines")
    costs = lost_costs(instance, holds_prices=False)
    return Exported("\n".join([*lines, ""]), notes, rules, costs, units.metres / 1000)
