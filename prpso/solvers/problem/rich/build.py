"""From an instance with rich keys to its arrays."""

import math
from dataclasses import replace

import numpy as np

from prpso.model.instance import TIME_TOLERANCE_S, Instance
from prpso.model.legs import Legs
from prpso.model.scheduler.timetable import records
from prpso.model.scheduler.timetable.records import Workspace
from prpso.model.scheduler.timetable.terms import break_rows, charge_terms, vehicle_terms, window_rows
from prpso.model.vehicle import HOURS_KEYS, Vehicle
from prpso.solvers.problem.general import build as general
from prpso.solvers.problem.general.arrays import TIME_MARGIN_S
from prpso.solvers.problem.rich import arrays
from prpso.solvers.problem.rich.arrays import RichProblem
from prpso.solvers.problem.routes import RELOAD_STOP, node_indices
from prpso.solvers.problem.vehicles import LOAD_MARGIN_KG

# The arrays' windows have a margin already, so together they stay below what the checker's scheduler allows.
_TOLERANCE_S = 0.2 * TIME_TOLERANCE_S
# Up to so many customers every route is scheduled thoroughly, and up to the second it may charge twice on a leg.
_TINY, _SMALL = 6, 20
_LABELS_PER_VISIT, _KNOWN_ROUTES = 256, 1 << 17
# The most labels that a visit keeps in a problem that is not small.
_NARROW = 7
_PLAIN_HOURS = {"breaks", "max_driving_s", "rest_s", "max_day_driving_s"}
# Legs are merged only if at most this share of their length allows more than the vehicles' top speed.
_UNLIMITED_SHARE = 0.1


def make_rich_problem(instance: Instance) -> RichProblem:
    nodes = node_indices(instance)
    # A route may visit a charger or two on each leg.
    length = (2 * len(nodes) + 8) * (3 if instance.chargers else 1)
    dtypes = general.Dtypes(arrays.RULES, arrays.STOP, arrays.VEHICLE, arrays.SCHEDULED_VISIT, arrays.SEGMENT)
    legs = general.legs_by_road(instance, nodes)
    base = general.segment_speed_arrays(instance, nodes, legs, dtypes, length)
    windows: list[tuple[float, float]] = []
    terms = _visit_terms(instance, nodes, base.stops)
    _fill_stops(instance, nodes, base.stops, windows)
    fixed_visits = _fix_visits(instance, nodes, base.stops, base.fleet, base.allowed)
    load_changes = _add_shipments(instance, nodes, base.stops, base.allowed, base.loads)
    problem = RichProblem(
        *base,
        visit_terms=terms,
        leg_lengths=_joined(legs, "length_m", float),
        leg_prices=_joined(
            [own if own.cost is not None else replace(own, cost=0 * own.length_m) for own in legs]
            if "leg_cost" in instance.rich_keys
            else [],
            "cost",
            float,
        ),
        traffic_classes=_joined(legs if instance.traffic else [], "traffic_class", np.int64),
        free_flow_kmh=_joined(legs if instance.traffic else [], "free_flow_kmh", float),
        load_changes=load_changes,
        break_limits=_break_limits(instance),
        fixed_visits=fixed_visits,
        work=_workspace(instance, base.fleet, base.schedule, base.schedule_segments, windows),
        known_routes=np.zeros(_KNOWN_ROUTES, arrays.KNOWN_ROUTE),
        charger_choices=np.zeros(
            (len(base.stops) * bool(instance.chargers),) * 2 + (1 + arrays.MAX_CHARGER_CHOICES,), np.uint16
        ),
        paths=np.zeros((4, length), np.uint16),
        candidates=np.zeros(arrays.MAX_CANDIDATES + 1, arrays.CANDIDATE),
        scan=np.zeros(1, arrays.SCAN),
        detours=np.zeros((2, length)),
        deferral=np.zeros(1, arrays.DEFERRAL),
    )
    _fill_rules(instance, problem, len(nodes))
    problem.work.status["samples_first"] = not problem.rules["has_merged_legs"][0]
    problem.rules["peak_factor"] = problem.work.factors.max()
    general.fill_tables(problem)
    _count_leg_prices(problem)
    return problem


def _joined(legs: list[Legs], name: str, dtype: type) -> np.ndarray:
    return np.concatenate([np.empty(0, dtype), *(getattr(own, name) for own in legs)]).astype(
        dtype, copy=False
    )


def _visit_terms(instance: Instance, nodes: list[int], stops: np.ndarray) -> np.ndarray:
    terms = np.zeros((len(instance.vehicles), len(stops)), arrays.VISIT_TERMS)
    own = [instance.stops[index] for index in nodes]
    for row, vehicle in zip(terms[:, :-1], instance.vehicles, strict=True):
        row["service"] = [stop.service_on(vehicle) for stop in own]
        row["setup"] = [stop.setup_on(vehicle) for stop in own]
        row["cost"] = [stop.cost_on(vehicle) for stop in own]
        for node in (node for node, stop in enumerate(own) if stop.charger_kw and vehicle.is_electric):
            row["charge_power"][node], row["premium"][node] = charge_terms(
                vehicle, own[node], instance.auxiliary_kw(vehicle)
            )
    terms["alone"] = np.nan
    if terms["setup"].any():
        stops["place"][:-1] = instance.places[nodes]
        # A stop that shares its position with no other always has its setup.
        is_alone = np.bincount(stops["place"][:-1])[stops["place"]] == 1
        terms["service"] += terms["setup"] * is_alone
        terms["setup"] *= ~is_alone
    stops["service"] = terms["service"].min(axis=0)
    return terms


def _fill_stops(
    instance: Instance, nodes: list[int], stops: np.ndarray, windows: list[tuple[float, float]]
) -> None:
    stops["due"] = np.inf
    for row, stop in zip(stops, (instance.stops[index] for index in nodes), strict=False):
        is_soft = stop.late_cost_per_hour is not None
        if is_soft:
            row["due"], row["late_price"] = stop.due_s, (stop.late_cost_per_hour or 0.0) / 3600
        if stop.windows:
            row["first_window"], row["end_window"] = window_rows(stop.windows, is_soft, windows).values()


def _fix_visits(
    instance: Instance, nodes: list[int], stops: np.ndarray, fleet: np.ndarray, allowed: np.ndarray
) -> np.ndarray:
    # A depot that is a charger has two nodes, and this has the charger's.
    node_of = {instance.stops[index].id: node for node, index in enumerate(nodes)}
    visits: list[tuple[float, float, float, int]] = []
    for vehicle_type, (row, vehicle) in enumerate(zip(fleet, instance.vehicles, strict=True)):
        row["first_fixed"], home = len(visits), instance.stops[instance.terminals(vehicle).start].id
        for visit in vehicle.fixed_visits:
            is_reload = visit.stop == home and vehicle.reloads > 0
            visits.append(
                (visit.start_s, visit.charge_s, visit.pace, RELOAD_STOP if is_reload else node_of[visit.stop])
            )
            row["num_fixed"] += is_reload or visit.stop not in instance.facilities
            if visit.stop not in instance.facilities:
                stop = stops[node_of[visit.stop]]
                stop["earliest"], stop["latest"] = visit.start_s, visit.start_s + TIME_MARGIN_S
                stop["end_window"] = stop["first_window"]
        row["end_fixed"] = len(visits)
        stops["is_on_board"][[node_of[name] for name in vehicle.on_board]] = True
        own = [
            node_of[name]
            for name in (*vehicle.fixed_stops, *vehicle.on_board)
            if name not in instance.facilities
        ]
        allowed[np.ix_(np.arange(len(fleet)) != vehicle_type, own)] = False
    return np.array(visits, arrays.FIXED_VISIT)


def _add_shipments(
    instance: Instance, nodes: list[int], stops: np.ndarray, allowed: np.ndarray, loads: np.ndarray
) -> np.ndarray:
    """Take shipments out of what is loaded at the depot. Returns how each stop changes the further loads."""
    names, node_of = general.load_names(instance), {index: node for node, index in enumerate(nodes)}
    changes = -loads
    for node, index in enumerate(nodes):
        changes[node] += [instance.stops[index].pickup_loads.get(name, 0.0) for name in names]
    for name, delivery in instance.receivers.items():
        supplier, receiver = node_of[instance.indices[name]], node_of[instance.indices[delivery.id]]
        stops["receiver"][supplier] = receiver
        stops["num_shipped"][[supplier, receiver]] += (1, -1)
        stops["shipped"][[supplier, receiver]] += (delivery.demand_kg, -delivery.demand_kg)
        changes[supplier] += loads[receiver]
        stops["demand"][receiver] = loads[receiver] = 0.0
    for name in (
        name for name in instance.receivers if instance.stops[instance.indices[name]].collect_from is None
    ):
        first, *others = request = [node_of[index] for index in instance.request_of(instance.indices[name])]
        allowed[:, request] = allowed[:, request].all(axis=1, keepdims=True)
        # The first stop bears the price of leaving all of them out.
        stops["skip_cost"][first] = price = stops["skip_cost"][request].sum()
        stops["skip_cost"][others] = price if math.isinf(price) else 0.0
    return changes


def _break_limits(instance: Instance) -> np.ndarray:
    breaks, names = (
        [own for vehicle in instance.vehicles for own in vehicle.breaks_in_order],
        general.load_names(instance),
    )
    if not any(own.limits_load for own in breaks):
        return np.empty((0, 0))
    limits = [[own.max_load_kg, *map(own.max_loads.get, names)] for own in breaks]
    return np.nan_to_num(np.array(limits, float), nan=np.inf) + LOAD_MARGIN_KG


def _workspace(
    instance: Instance,
    fleet: np.ndarray,
    visits: np.ndarray,
    segments: np.ndarray,
    windows: list[tuple[float, float]],
) -> Workspace:
    breaks: list[tuple[float, ...]] = []
    for row, vehicle in zip(fleet, instance.vehicles, strict=True):
        for name, value in vehicle_terms(vehicle, instance.auxiliary_kw(vehicle)).items():
            row[name] = value
        row["first_break"] = len(breaks)
        breaks += [tuple(own[name] for name in records.BREAK_FIELDS) for own in break_rows(vehicle, windows)]
        row["end_break"] = len(breaks)
        row["max_metres"] = (
            math.inf if vehicle.max_distance_km is None else 1000 * vehicle.max_distance_km + 1e-7
        )
        row["max_stops"] = instance.num_customers if vehicle.max_stops is None else vehicle.max_stops
    status, traffic = np.zeros(1, arrays.STATUS), instance.traffic
    status["tolerance"], status["max_labels"] = _TOLERANCE_S, _LABELS_PER_VISIT * min(len(visits), 4000)
    status["width"] = records.MAX_LABELS if instance.num_customers <= _SMALL else _NARROW
    status["has_traffic"], status["are_segments_unordered"] = traffic is not None, instance.has_built_legs
    status["num_blocks"] = _TINY
    return arrays.make_workspace(
        status,
        visits,
        segments,
        np.array(windows, arrays.WINDOW),
        np.array(breaks, arrays.BREAK),
        np.r_[0.0 if traffic is None else traffic.from_s, np.inf],
        np.ones(1) if traffic is None else traffic.factors.astype(float).ravel(),
    )


def _fill_rules(instance: Instance, problem: RichProblem, num_nodes: int) -> None:
    rules, keys, terms, fleet = problem.rules, set(instance.rich_keys), problem.visit_terms, problem.fleet
    rules["first_charger"], rules["end_charger"] = num_nodes - len(instance.chargers), num_nodes
    rules["is_tiny"], rules["is_small"] = instance.num_customers <= _TINY, instance.num_customers <= _SMALL
    rules["has_requests"] = bool(keys & {"collect_from", "fixed_visits"})
    rules["has_several_windows"] = "windows" in keys
    rules["has_route_limits"] = bool(keys & {"max_distance_km", "max_stops"})
    rules["has_load_profiles"] = (problem.load_changes != -problem.loads).any()
    rules["has_visit_costs"] = terms["cost"].any()
    rules["has_fixed_paces"] = not (
        fleet["cost_per_joule"].any() or fleet["battery"].any() or np.isfinite(fleet["power"]).any()
    )
    has_own_stays = terms["setup"].any() or (terms["service"] != problem.stops["service"]).any()
    timed = {*HOURS_KEYS, "windows", "late_cost_per_hour", "battery_kwh", "traffic", "fixed_visits"}
    rules["has_timetables"] = has_own_stays or bool(keys & timed)
    rules["has_trips"] |= rules["has_requests"] | rules["has_load_profiles"]
    rules["has_skills"] |= rules["has_requests"] & ("fixed_visits" in keys)
    rules["has_windows"] |= np.isfinite(problem.stops["latest"]).any() | rules["has_several_windows"]
    rules["needs_trials"] = rules["has_route_limits"] | rules["has_load_profiles"]
    rules["has_plain_hours"] = (
        bool(keys & timed)
        and keys & timed <= _PLAIN_HOURS
        and not (has_own_stays or rules["is_tiny"][0])
        and all(map(_has_plain_hours, instance.vehicles, fleet))
    )
    rules["has_windows"] |= rules["has_plain_hours"]
    rules["has_merged_legs"] = not rules["is_small"][0] and _may_merge_legs(instance, problem)
    if instance.receivers:
        longest = max(len(instance.request_of(instance.indices[name])) for name in instance.receivers)
        is_timed = rules["has_durations"] | np.isfinite(fleet["power"]).any() | problem.stops["release"].any()
        is_mixed = any(stop.pickup_kg for stop in instance.receivers.values()) or longest > 2
        rules["needs_trials"] |= is_timed | rules["has_reloads"] | is_mixed


def _has_plain_hours(vehicle: Vehicle, row: np.void) -> bool:
    is_plain = len(vehicle.breaks) <= 1 and not any(own.windows or own.limits_load for own in vehicle.breaks)
    return is_plain and row["max_duration"] >= row["latest"] - row["earliest"]


def _may_merge_legs(instance: Instance, problem: RichProblem) -> bool:
    """As one segment a leg is never quicker than it is, and as quick if all of it is limited and slowed alike."""
    if instance.traffic is None or not instance.has_built_legs or problem.fleet["battery"].any():
        return False
    metres, limits_kmh = problem.segments.metres, problem.segments.limits_kmh
    unlimited = metres[limits_kmh > min(own.max_speed_kmh for own in instance.vehicles)].sum()
    return len(instance.traffic.factors) == 1 and unlimited <= _UNLIMITED_SHARE * metres.sum()


def _count_leg_prices(problem: RichProblem) -> None:
    """The search's unit of cost follows from the mean cost of a metre."""
    size = (len(problem.stops) - 1) ** 2
    for vehicle in problem.fleet if len(problem.leg_prices) else ():
        prices = problem.leg_prices[vehicle["first_leg"] : vehicle["first_leg"] + size]
        vehicle["mean_cost_per_metre"] += prices.sum() / (problem.metres.sum() or 1)
