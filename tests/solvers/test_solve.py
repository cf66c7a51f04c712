"""What `solve` promises, whichever solver it runs."""

import json
import math
import os
import signal
import subprocess
import sys

import highspy
import pytest

import prpso
from prpso.instances.solomon import solomon_instance
from prpso.solvers.search import Outcome, Solver
from tests.support.data import plan_of
from tests.support.random_instances import random_instance

SOLVERS = ["sisr", "tabu", "bp"]
OVERLOADING = Solver(lambda instance, search, settings: Outcome(prpso.Plan.from_dict(plan_of("a b c"))))
BOASTING = Solver(lambda instance, search, settings: Outcome(prpso.Plan.from_dict(plan_of("a b|c")), 1e6))


@pytest.mark.parametrize(("solver", "iterations"), [("sisr", 30_000), ("tabu", 500)])
def test_the_same_seed_and_iterations_give_the_same_plan(solver, iterations):
    instance = solomon_instance("r108", 100)
    first, again, other = (
        prpso.solve(instance, solver, iterations=iterations, seed=seed) for seed in (1, 1, 2)
    )
    assert first.plan == again.plan != other.plan
    assert first.iterations == iterations


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("limit", [{"time_limit": 0}, {"iterations": 0}, {"iterations": 3}])
def test_a_start_is_never_made_worse(solver, limit):
    instance = solomon_instance("r105", 25)
    start = prpso.solve(instance, iterations=20_000)
    assert prpso.solve(instance, solver, start=start.plan, **limit).cost <= start.cost


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_time_limit_alone_ends_the_search_with_a_trace(solver):
    result = prpso.solve(solomon_instance("r112", 100), solver, time_limit=1)
    costs = [point.cost for point in result.trace if point.cost is not None]
    assert result.status == "feasible" and costs[-1] == result.cost
    assert all(later <= earlier + 1e-6 for earlier, later in zip(costs, costs[1:], strict=False))
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["cost"] == result.cost


@pytest.mark.parametrize("solver", SOLVERS)
def test_ctrl_c_returns_the_best_plan_so_far(solver):
    def interrupt(point):
        if point.cost is not None and not sent:
            sent.append(point)
            signal.raise_signal(signal.SIGINT)

    sent, limit = [], 100
    result = prpso.solve(solomon_instance("r112", 100), solver, time_limit=limit, on_progress=interrupt)
    assert result.seconds < limit / 2, "the limit ended the search, not the interrupt"
    assert result.status == "feasible" and result.cost <= sent[0].cost + 1e-6
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("solver", ["sisr", "tabu"])
def test_a_heuristic_that_finds_no_plan_says_unknown(example, solver):
    for stop in example["stops"][1:]:
        stop["demand_kg"] = 700
    result = prpso.solve(prpso.read(example), solver, iterations=200)
    assert result.status == "unknown" and "no proof" in result.reason
    assert prpso.solve(prpso.read(example), "bp").status == "infeasible"


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("customers", [0, 1])
def test_the_smallest_instances(example, solver, customers):
    example["stops"] = example["stops"][: customers + 1]
    example["vehicles"].append({"type": "hdv", "count": 0, "fixed_cost": 0})
    result = prpso.solve(prpso.read(example), solver, iterations=50)
    assert [(route.vehicle, route.stops) for route in result.routes] == [("ldv", ("a",))] * customers


@pytest.mark.parametrize("solver", ["sisr", "tabu"])
def test_awkward_larger_instances_get_checked_plans(solver):
    results = [prpso.solve(random_instance(seed, 30), solver, iterations=400) for seed in range(60)]
    assert sum(result.has_plan and math.isfinite(result.cost) for result in results) > 40


def test_a_solvers_false_claims_are_not_returned(example):
    with pytest.raises(prpso.PlanError, match="capacity"):
        prpso.solve(prpso.read(example), f"{__name__}:OVERLOADING")
    with pytest.raises(RuntimeError, match="above the checked cost"):
        prpso.solve(prpso.read(example), f"{__name__}:BOASTING")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"solver": "tabo"}, "did you mean 'tabu'"),
        ({"time_limit": -1}, "time_limit"),
        ({"time_limit": math.nan}, "time_limit"),
        ({"seed": -1}, "seed"),
        ({"solver": "tabu", "tenure": 3}, "did you mean 'tenure_factor'"),
        ({"solver": "bp", "pricing": "paper"}, "recovery of 1"),
    ],
)
def test_wrong_arguments_are_named(example, arguments, words):
    with pytest.raises(prpso.InputError, match=words):
        prpso.solve(prpso.read(example), **arguments)


def test_no_kernel_is_compiled_or_loaded_on_a_solvers_clock():
    code = """
import gc, numba, prpso
from prpso.solvers import configure
from prpso.instances.solomon import solomon_instance
from tests.support.random_instances import random_instance
def signatures():
    return sum(len(o.signatures) for o in gc.get_objects() if type(o) is numba.core.registry.CPUDispatcher)
for name, settings in [("sisr", {}), ("tabu", {}), ("bp", {}), ("bp", {"pricing": "paper"})]:
    method, chosen = configure(name, settings)
    method.prepare(solomon_instance("r101", 5), chosen)
    before = signatures()
    for instance in (solomon_instance("rc101", 50), random_instance(3, 12, recovery=1)):
        prpso.solve(instance, name, time_limit=1, **settings)
    assert signatures() == before, name
"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_callers_own_highs_model_still_gets_its_threads():
    instance = solomon_instance("r101", 10)
    for _ in range(2):
        assert prpso.solve(instance, "bp").status == "optimal"
        model = highspy.Highs()
        model.setOptionValue("threads", 2)
        model.silent()
        model.minimize(model.addVariable(lb=3))
        assert model.getModelStatus() == highspy.HighsModelStatus.kOptimal


def test_a_callers_own_numba_code_does_not_pick_up_our_optimised_functions(tmp_path):
    (tmp_path / "program.py").write_text("""
import numba, numpy
from typing import NamedTuple
from prpso.solvers import jit

class Pair(NamedTuple):
    values: numpy.ndarray

@jit.inner
def pick(pair, unused, place):
    return pair.values[place]

def second(pair, other):
    return pick(pair, other, 1)

pair = Pair(numpy.array([3.0, 4.0]))
assert jit.kernel(second)(pair, 1 << 50) == 4 == numba.njit(second)(pair, 1 << 50)
""")
    environment = os.environ | {"PRPSO_CACHE_DIR": str(tmp_path)}
    assert subprocess.run([sys.executable, tmp_path / "program.py"], env=environment).returncode == 0
