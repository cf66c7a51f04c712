"""The settings of sisr, from Python and from Hydra."""

import re
from functools import cache

import pytest

import prpso
from prpso.instances.solomon import solomon_instance
from prpso.runner.config import CONF, compose_jobs
from prpso.runner.runs import expand
from prpso.solvers.sisr import params, phases
from prpso.solvers.sisr.params import SisrParams
from tests.solvers.test_sisr_large import hills
from tests.support.large_days import day

INSTANCES = {
    "windows": lambda: solomon_instance("rc105", 100),
    "long routes": lambda: hills("long routes"),
    "a mixed fleet": lambda: hills("a mixed fleet"),
    "large": lambda: prpso.read(day(3100, "plain")),
}
CHANGES = {
    "start_temperature": ("windows", 10),
    "end_temperature": ("windows", 1),
    "round_iterations_per_customer": ("windows", 10),
    "max_string_length": ("windows", 2),
    "mean_removed": ("windows", 25),
    "split_string_rate": ("windows", 0),
    "split_growth_rate": ("windows", 0),
    "blink_rate": ("windows", 0),
    "fleet_minimisation_share": ("windows", 0),
    "absence_penalty": ("windows", 50),
    "local_move_rate": ("long routes", 0),
    "near_routes": ("a mixed fleet", 1),
    "fleet_mix_rate": ("a mixed fleet", 0),
    "max_overload": ("a mixed fleet", 0),
    "subproblem_customers": ("large", 200),
}
PARTITIONING = {"pool_routes", "partition_routes", "partition_time_share"}


@cache
def plan(name, **settings):
    return prpso.solve(INSTANCES[name](), iterations=3000, **settings).plan


@pytest.mark.parametrize("key", sorted(SisrParams.model_fields.keys() - PARTITIONING))
def test_each_setting_changes_the_search(key):
    name, value = CHANGES[key]
    assert plan(name, **{key: value}) not in (None, plan(name))


def test_the_settings_of_set_partitioning_reach_it(monkeypatch):
    calls = []
    monkeypatch.setattr(
        phases,
        "best_partition",
        lambda problem, pool, best, *rest: calls.append((len(pool) - len(best), rest[-1])),
    )
    plan("windows", partition_time_share=0)
    assert not calls
    plan("windows", pool_routes=5, partition_routes=7)
    ((pooled, columns),) = calls
    assert 0 < pooled <= 5 and columns == 7


def test_the_config_lists_every_setting_with_its_true_default():
    documented = re.findall(
        r"(?m)^(\w+): null  # ([\d.]*\d)(?: to ([\d.]*\d))?", (CONF / "solver/sisr.yaml").read_text()
    )
    assert {key for key, _, _ in documented} == SisrParams.model_fields.keys()
    presets = [own for own in vars(params).values() if isinstance(own, params.Preset)]
    for key, low, high in documented:
        if key != "blink_rate":
            values = [getattr(own, key) for own in (presets if high else [SisrParams()])]
            assert (min(values), max(values)) == (float(low), float(high or low)), key


def test_hydra_sets_them_and_they_reach_no_other_solver():
    def run(*overrides):
        return expand(compose_jobs(["instances.names=[r101]", "instances.customers=[5]", *overrides])).runs[0]

    changed = run("solver.blink_rate=0.05")
    assert changed.changed_settings == {"blink_rate": 0.05} and changed.slot != run().slot
    assert run("solver.name=tabu").key == run("solver=tabu").key
    with pytest.raises(prpso.InputError, match="blink_rate"):
        run("solver.name=tabu", "solver.blink_rate=0.05")


@pytest.mark.parametrize("setting", [{"blink_rate": 0.9}, {"end_temperature": 0}, {"mean_removd": 5}])
def test_a_wrong_setting_is_named(setting):
    with pytest.raises(prpso.InputError, match=next(iter(setting))):
        plan("windows", **setting)
