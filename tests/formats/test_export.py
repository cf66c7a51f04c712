"""Exports pose the same problem, or say what they lack."""

import json
from dataclasses import replace

import numpy as np
import pytest
import vrplib

import prpso
from prpso.formats.benchmarks.solution_text import read_solution, solution_text
from prpso.formats.export import export
from prpso.formats.export.vroom import read_vroom_plan
from prpso.instances.solomon import solomon_instance
from tests.support.commands import command
from tests.support.data import ROOT


def read_back(tmp_path, exported, **options):
    (tmp_path / "exported").write_text(exported.text)
    return prpso.read(tmp_path / "exported", **options)


@pytest.mark.parametrize("kind", ["vrplib", "solomon"])
@pytest.mark.parametrize("name", ["r101", "c201"])
def test_a_benchmark_gets_its_own_numbers_back(tmp_path, kind, name):
    instance = solomon_instance(name, 10)
    exported = export(instance, kind)
    again = read_back(tmp_path, exported)
    assert not exported.lost_rules and "heights and slopes" in exported.lost_costs
    for key in ("x_km", "y_km", "demand_kg", "earliest_s", "closes_s", "service_s"):
        np.testing.assert_allclose(again.column(key), instance.column(key))
    assert vrplib.read_instance(tmp_path / "exported", kind)["capacity"] == {"r101": 200, "c201": 700}[name]


def test_a_plan_for_the_export_of_a_fleet_s_day_is_a_plan_for_the_day_at_the_same_cost(tmp_path, example):
    example["stops"].append({"id": "yard", "x_km": 3, "y_km": 5, "depot": True})
    example["stops"][1] |= {"needs": ["cold"], "pickup_kg": 70.5, "release_s": 60}
    example["stops"][3]["skip_cost"] = 0.5
    common = {"type": "ldv", "count": 1, "fuel_price": 0, "departure": "free"}
    example["vehicles"] = [
        common | {"name": "cold", "skills": ["cold"], "capacity_kg": 550, "cost_per_km": 2, "reloads": 1},
        common | {"name": "far", "start": "yard", "cost_per_km": 1, "fixed_cost": 7, "max_duration_s": 900},
    ]
    instance = prpso.read(example)
    exported = export(instance, "vrplib")
    assert not exported.lost_rules and not exported.lost_costs
    again = read_back(tmp_path, exported, costs="published")
    result = prpso.solve(again, iterations=200)
    checked = prpso.evaluate(instance, read_solution(solution_text(again, result), instance))
    assert checked.cost == pytest.approx(exported.cost_unit * result.cost)
    assert checked.cost == pytest.approx(prpso.solve(instance, iterations=200).cost)


@pytest.mark.parametrize(
    ("stop", "vehicle", "lost_in"),
    [
        ({"pickup_kg": 1}, {}, {"solomon"}),
        ({"loads": {"pallets": 1}}, {}, {"solomon", "vrplib"}),
        ({"release_s": 1}, {}, {"solomon", "vroom"}),
        ({"skip_cost": 1}, {}, {"solomon", "vrplib", "vroom"}),
        ({}, {"returns": False}, {"solomon"}),
        ({}, {"reloads": 1}, {"solomon", "vroom"}),
        ({}, {"max_duration_s": 9000, "departure": "free"}, {"solomon", "vroom"}),
        ({}, {"latest_s": 5000}, set()),
    ],
)
def test_a_rule_that_is_lost_is_named(example, stop, vehicle, lost_in):
    example["stops"][1] |= stop
    example["vehicles"][0] |= vehicle
    assert {
        kind for kind in ("solomon", "vrplib", "vroom") if export(prpso.read(example), kind).lost_rules
    } == lost_in


def test_vroom_gets_matrices_and_its_answer_becomes_a_plan(example):
    instance = prpso.read(example)
    question = json.loads(export(instance, "vroom").text)
    assert question["matrices"]["profile0"]["durations"][0] == [0, 1350, 2250, 1800]
    assert question["jobs"][1]["time_windows"] == [[10_000, 20_000]] and len(question["vehicles"]) == 2
    steps = [{"type": "start"}, {"type": "job", "id": 3}, {"type": "job", "id": 1}, {"type": "end"}]
    plan = read_vroom_plan(json.dumps({"routes": [{"vehicle": 1, "steps": steps}]}), instance)
    assert plan.routes == (prpso.Route("ldv", ("c", "a")),)


def test_the_command_names_what_is_lost_and_a_name_stays_text(tmp_path, example):
    printed = command("export", ROOT / "examples/stops.csv", "--out", tmp_path / "a.vrp")
    assert "cannot hold these costs: fuel" in printed
    metres = vrplib.read_instance(tmp_path / "a.vrp")["edge_weight"]
    np.testing.assert_allclose(metres, prpso.read(ROOT / "examples/stops.csv").lengths_m, atol=1)
    named = replace(prpso.read(example), name="x\nCAPACITY : 1\nEOF")
    assert read_back(tmp_path, export(named, "vrplib")).num_customers == 3
