"""Every key of a stop or a vehicle is known in each place that docs/architecture.md lists for a rule."""

import tomllib
from dataclasses import replace
from functools import cache
from itertools import islice

import numpy as np
import pytest

import prpso
from prpso.model.checker import check_plan
from prpso.model.skip_reasons import shortfall
from prpso.model.stop import Stop
from prpso.model.vehicle import SIZE_KEYS, Vehicle
from prpso.planning.earlier import EarlierPlan
from prpso.planning.under_way import UnderWay
from prpso.solvers.problem import make_problem
from prpso.solvers.problem.rich.compiled_scheduler import use_compiled_scheduler
from prpso.solvers.problem.routes import absence_weights
from tests.support.data import ROOT
from tests.support.large_days import day
from tests.support.random_instances import random_fleet_data, random_rich_data

# These are no rules: they are text, decide only which roads are open, or set the defaults of other keys.
PASSIVE = {"details", *SIZE_KEYS, "fuel"}
# A map, replanning or VROOM's format gives these, so a table has no column for them.
BUILT = {"profile", "unreachable", "fixed_visits", "on_board", "change_cost", "pickup_loads"}
BUILT |= {"service_by_vehicle", "setup_by_vehicle"}
# Each of these is given only together with another.
TOGETHER = [{"max_driving_s", "rest_s"}, {"overtime_after_s", "overtime_per_hour"}]
RULES = [(part, key) for part in (Stop, Vehicle) for key in part.OPTIONAL if key not in PASSIVE]
each_rule = pytest.mark.parametrize(
    ("part", "key"), RULES, ids=[f"{part.__name__}.{key}" for part, key in RULES]
)


@cache
def samples():
    instances = [
        prpso.read(data(seed)) for data in (random_fleet_data, random_rich_data) for seed in range(60)
    ]
    return instances + [under_way(size) for size in (3, 4, 5)]


def under_way(size):
    """One van, just after it has left with all goods."""
    instance = prpso.read(day(size, "plain") | {"vehicles": [{"type": "mdv", "count": 1, "reloads": 1}]})
    route = prpso.Route("mdv", tuple(stop.id for stop in instance.stops[:0:-1]))
    earlier = EarlierPlan.of(prpso.evaluate(instance, prpso.Plan((route,))))
    return UnderWay(instance, list(earlier.routes), earlier.routes[0].departure_s + 1, {}, ()).instance


def with_and_without(part, key):
    """The random instances that use a key, each beside itself without it."""
    group = "stops" if part is Stop else "vehicles"
    for instance in samples():
        if any(key in own.used_keys() for own in getattr(instance, group)):
            keys = next((own for own in TOGETHER if key in own), {key})
            keys |= {"on_board"} if key == "fixed_visits" else set()
            default = {own: part.model_fields[own].default for own in keys}
            try:
                plain = [own.model_copy(update=default) for own in getattr(instance, group)]
                yield instance, replace(instance, **{group: tuple(plain)})
            except prpso.InputError:
                continue


def test_a_new_key_is_optional_so_that_stored_instances_keep_their_hashes():
    assert [len(part.model_fields) - len(part.OPTIONAL) for part in (Stop, Vehicle)] == [10, 26]


@each_rule
def test_solvers_that_do_not_know_it_can_refuse_it(part, key):
    used = (instance.timed_keys + instance.fleet_keys for instance, _ in with_and_without(part, key))
    # A priority matters only in a partial plan, which they refuse.
    assert any(key in keys for keys in used) or key in ("departure", "priority")


@each_rule
def test_it_has_a_column_and_is_in_the_manual(part, key):
    vocabulary = tomllib.loads((ROOT / "prpso/formats/tables/vocabulary.toml").read_text())
    spellings = {key, key.rpartition("_")[0], key.removesuffix("s")}
    # In a fleet table, any key is a heading.
    assert key in BUILT or part is Vehicle or spellings & vocabulary["stops"].keys()
    assert f"`{key}`" in (ROOT / "docs/reference.md").read_text()


@each_rule
def test_the_random_instances_that_the_search_is_tried_on_use_it(part, key):
    assert len(list(islice(with_and_without(part, key), 3))) == 3


@each_rule
def test_the_checker_heeds_it(part, key):
    def verdict(instance, plan):
        result, faults = check_plan(instance, plan)
        times = [route.departure_s for route in result.routes]
        return round(result.cost, 9), faults, times, shortfall(instance, result), result.co2e_kg

    def plans(instance):
        ids = [instance.stops[index].id for index in instance.customers]
        for vehicle in instance.vehicles:
            reload = instance.stops[instance.terminals(vehicle).start].id
            charging = [[*ids[:-1], charger, ids[-1]] for charger in instance.chargers]
            for stops in (ids, ids[:1], [ids[0], reload, ids[1]], *charging):
                yield prpso.Plan((prpso.Route(vehicle.name, tuple(stops)),))

    # Plain Python needs seconds to find the least broken timetable with charges. `test_rich` compares the two.
    use_compiled_scheduler()
    pairs = with_and_without(part, key)
    assert any(verdict(own, plan) != verdict(plain, plan) for own, plain in pairs for plan in plans(own))


@each_rule
def test_it_reaches_the_arrays_of_the_search(part, key):
    def arrays(instance):
        problem = make_problem(replace(instance, speeds="per_segment"))
        rich = [getattr(problem, name, np.empty(0)) for name in ("visit_terms", "load_changes")]
        return [repr(own.tolist()) for own in (*problem[:6], *rich, absence_weights(instance))]

    assert any(arrays(own) != arrays(plain) for own, plain in with_and_without(part, key))
