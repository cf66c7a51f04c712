"""VROOM's format and flags, held against VROOM itself."""

import importlib.util
import json

import polyline
import pytest

import prpso
from prpso.formats.vroom.request import parse_request
from prpso.service.vroom import Settings, answer
from tests.support import maps
from tests.support.commands import command
from tests.support.data import DATA, needs_data
from tests.support.vroom_requests import objective, real_vroom, request, with_steps

needs_vroom = pytest.mark.skipif(not importlib.util.find_spec("vroom"), reason="pyvroom is not installed")
SMALL = {
    "vehicles": [{"id": 7, "start_index": 0, "end_index": 0, "capacity": [900]}],
    "jobs": [
        {"id": 1, "location_index": 1, "delivery": [300]},
        {"id": 2, "location_index": 2, "delivery": [50]},
    ],
    "matrices": {
        "car": {
            "durations": [[0, 600, 900], [600, 0, 500], [800, 500, 0]],
            "distances": [[0, 9000, 12_000], [9000, 0, 7000], [12_000, 7000, 0]],
        }
    },
}


def ours(given, by_fuel=False, **options):
    return answer(parse_request(given | {"options": {"l": 0.1} | options}), Settings(by_fuel))


def without_clock(found):
    return found | {"summary": found["summary"] | {"computing_times": None}}


@needs_vroom
@pytest.mark.parametrize("seed", range(15))
def test_vroom_finds_no_violation_in_our_answer_and_gives_our_costs(seed):
    given = request(seed, 24, are_vehicles_unlike=seed % 3 == 0)
    found = ours(given)
    checked = real_vroom(with_steps(given, found), "-c")
    assert checked["summary"]["violations"] == found["summary"]["violations"] == []
    assert objective(checked) == objective(found)
    for theirs, own in zip(checked["routes"], found["routes"], strict=True):
        keys = (
            "vehicle",
            "cost",
            "setup",
            "service",
            "duration",
            "distance",
            "delivery",
            "pickup",
            "priority",
        )
        assert [theirs[key] for key in keys] == [own[key] for key in keys] and theirs.keys() == own.keys()
        assert [(step.keys(), step["load"]) for step in theirs["steps"]] == [
            (step.keys(), step["load"]) for step in own["steps"]
        ]


@needs_vroom
@pytest.mark.parametrize("seed", range(8))
def test_our_check_finds_the_violations_that_vroom_s_does(seed):
    given = request(seed, 14)
    stated = ours(given)
    for route in stated["routes"]:
        route["steps"][1:-1] = route["steps"][-2:0:-1]
    theirs, own = real_vroom(with_steps(given, stated), "-c"), ours(with_steps(given, stated), c=True)

    def causes(found):
        return {each["cause"] for each in found["summary"]["violations"]} - {"lead_time", "delay"}

    def seconds(found):
        return sum(each.get("duration", 0) for each in found["summary"]["violations"])

    assert causes(own) == causes(theirs) and seconds(own) == pytest.approx(seconds(theirs), abs=10)
    assert objective(own) == objective(theirs)


@needs_data
@needs_vroom
@pytest.mark.parametrize("name", ["example_2", "docker_legacy_matrix", "express_healthcheck"])
def test_vroom_s_examples_field_for_field(name):
    given = json.loads((DATA / f"vroom/{name}.json").read_text())
    assert without_clock(ours(given)) == without_clock(real_vroom(given))


def test_steps_are_a_start_and_must_be_valid():
    steps = [{"type": "job", "id": 2}, {"type": "job", "id": 1}]
    given = SMALL | {"vehicles": [SMALL["vehicles"][0] | {"steps": steps}]}
    assert ours(given, c=True)["summary"]["cost"] == 2000 and ours(given)["summary"]["cost"] == 1900
    given["vehicles"][0]["capacity"] = [310]
    with pytest.raises(prpso.InputError, match="steps are invalid"):
        ours(given)


@pytest.mark.parametrize(
    ("change", "told"),
    [
        ({"jobs": [{"id": 1, "location_index": 1, "colour": 2}]}, r"jobs\[0\].colour is no key"),
        ({"jobs": [{"id": 1, "location_index": 3}]}, "index below 3"),
        ({"jobs": [{"id": 1, "location_index": 1}] * 2}, "job 1 is given twice"),
        ({"jobs": [{"id": 1, "location_index": 1, "delivery": [1, 2]}]}, "should have 1 numbers"),
        ({"vehicles": [{"id": 1}], "jobs": [{"id": 1, "location_index": 1}]}, "neither a start nor an end"),
        ({"matrices": {"car": {"durations": [[0, 1]]}}}, "square matrix"),
    ],
)
def test_wrong_input_is_named(change, told):
    with pytest.raises(prpso.InputError, match=told):
        ours(SMALL | change)


def test_breaks_keep_their_order_and_must_fit():
    breaks = [{"id": 1, "service": 100}, {"id": 2, "service": 200, "time_windows": [[500, 1000]]}]
    van = SMALL["vehicles"][0] | {"breaks": breaks}
    (route,) = ours(SMALL | {"vehicles": [van]})["routes"]
    assert [step["id"] for step in route["steps"] if step["type"] == "break"] == [1, 2]
    with pytest.raises(prpso.InputError, match="breaks of vehicle 7 do not fit"):
        ours(SMALL | {"vehicles": [van | {"time_window": [0, 600]}]})


def test_by_fuel_the_answer_has_litres_and_co2e():
    summary = ours(SMALL, by_fuel=True)["summary"]
    assert 1.5 < summary["fuel_litres"] < 4 and summary["co2e_kg"] == pytest.approx(
        2.66 * summary["fuel_litres"]
    )
    electric = SMALL | {"vehicles": [SMALL["vehicles"][0] | {"type": "e-ldv"}]}
    assert 3 < ours(electric, by_fuel=True)["summary"]["energy_kwh"] < 12


def test_the_commands_read_such_a_file(tmp_path):
    (tmp_path / "in.json").write_text(json.dumps(SMALL))
    command("vroom", "-i", "in.json", "-o", "out.json", "-l", 0.1, "-t", 1, cwd=tmp_path)
    assert json.loads((tmp_path / "out.json").read_text())["summary"]["cost"] == 1900
    instance = prpso.read(tmp_path / "in.json", costs="published")
    assert prpso.solve(instance, iterations=50).cost == pytest.approx(1900)
    assert '"code": 2' in command("vroom", "{}", code=2).replace('":2', '": 2')


def test_on_a_map_it_needs_no_matrices_and_gives_geometry(tmp_path):
    maps.write_roads(tmp_path / "roads.osm", [([(0, 0), (1000, 0), (1000, 1000)], {})])
    start, stop = (maps.degrees(*own)[::-1] for own in ((0, 0), (1000, 1000)))
    given = json.dumps({"vehicles": [{"id": 1, "start": start}], "jobs": [{"id": 1, "location": stop}]})
    assert "--roads" in command("vroom", given, code=3)
    command("vroom", given, "-g", "-l", 0.1, "--roads", "roads.osm", "-o", "out.json", cwd=tmp_path)
    (route,) = json.loads((tmp_path / "out.json").read_text())["routes"]
    assert route["distance"] == pytest.approx(2000, rel=0.01)
    assert pytest.approx(maps.degrees(1000, 0), abs=1e-4) in polyline.decode(route["geometry"])
