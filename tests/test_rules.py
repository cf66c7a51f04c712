"""Every key of a stop or a vehicle is known in each place that docs/architecture.md lists for a rule."""

import tomllib
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import prpso
from prpso.model.checker import check_plan
from prpso.model.stop import Stop
from prpso.model.vehicle import SIZE_KEYS, Vehicle
from prpso.solvers.problem.general.build import make_general_problem
from tests.support.data import ROOT
from tests.support.random_instances import random_fleet_data

# These are no rules: they are text, decide only which roads are open, or set the defaults of other keys.
PASSIVE = {"details", *SIZE_KEYS, "fuel"}
# A map gives these, so a table has no column for them.
BUILT = {"profile", "unreachable"}
RULES = [(part, key) for part in (Stop, Vehicle) for key in part.OPTIONAL if key not in PASSIVE]
each_rule = pytest.mark.parametrize(
    ("part", "key"), RULES, ids=[f"{part.__name__}.{key}" for part, key in RULES]
)


@cache
def samples():
    return [prpso.read(random_fleet_data(seed)) for seed in range(60)]


def with_and_without(part, key):
    """The random instances that use a key, each beside itself without it."""
    group = "stops" if part is Stop else "vehicles"
    for instance in samples():
        if any(key in own.used_keys() for own in getattr(instance, group)):
            default = {key: part.model_fields[key].default}
            try:
                plain = [own.model_copy(update=default) for own in getattr(instance, group)]
                yield instance, replace(instance, **{group: tuple(plain)})
            except prpso.InputError:
                continue


def test_a_new_key_is_optional_so_that_stored_instances_keep_their_hashes():
    assert [len(part.model_fields) - len(part.OPTIONAL) for part in (Stop, Vehicle)] == [10, 26]


@each_rule
def test_solvers_that_do_not_know_it_can_refuse_it(part, key):
    used = [instance.timed_keys + instance.fleet_keys for instance, _ in with_and_without(part, key)]
    assert any(key in keys for keys in used) or key == "departure"


@each_rule
def test_it_has_a_column_and_is_in_the_manual(part, key):
    vocabulary = tomllib.loads((ROOT / "prpso/formats/tables/vocabulary.toml").read_text())
    assert (
        key in BUILT
        or {key, key.rpartition("_")[0]} & vocabulary["stops" if part is Stop else "fleet"].keys()
    )
    assert f"`{key}`" in (ROOT / "docs/reference.md").read_text()


@each_rule
def test_the_random_instances_that_the_search_is_tried_on_use_it(part, key):
    assert len(list(with_and_without(part, key))) >= 3


@each_rule
def test_the_checker_heeds_it(part, key):
    def verdict(instance, plan):
        result, faults = check_plan(instance, plan)
        return round(result.cost, 9), faults, [route.departure_s for route in result.routes]

    def plans(instance):
        ids = [instance.stops[index].id for index in instance.customers]
        for vehicle in instance.vehicles:
            reload = instance.stops[instance.terminals(vehicle).start].id
            for stops in (ids, ids[:1], [ids[0], reload, ids[1]]):
                yield prpso.Plan((prpso.Route(vehicle.name, tuple(stops)),))

    pairs = with_and_without(part, key)
    assert any(verdict(own, plan) != verdict(plain, plan) for own, plain in pairs for plan in plans(own))


@each_rule
def test_it_reaches_the_arrays_of_the_search(part, key):
    def arrays(instance):
        problem = make_general_problem(instance)
        return [own.tolist() for own in problem[:6] if isinstance(own, np.ndarray)]

    assert any(arrays(own) != arrays(plain) for own, plain in with_and_without(part, key))
