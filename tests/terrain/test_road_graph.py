"""Legs that are found on request, against those that are stored."""

from dataclasses import replace

import numpy as np
import pytest

import prpso
from prpso.dispatch.page import plan_page
from prpso.formats.writer import write_instance
from prpso.solvers.sisr.large.road_paths import with_compiled_paths
from prpso.terrain.lawful import leg_merge
from prpso.terrain.lawful import legs as lawful_legs
from tests.support.maps import build

ACROSS, ALONG = (0, 410, 930, 1370, 2110), (0, 290, 730, 1040)
# Each street has a limit of its own, below the speed that burns least, so that no two paths cost the same.
WAYS = [
    *(([(east, north) for east in ACROSS], {"maxspeed": str(21 + north // 50)}) for north in ALONG),
    *(([(east, north) for north in ALONG], {"oneway": "yes"} if east == 930 else {}) for east in ACROSS),
]
PLACES = {f"{east}-{north}": (east + 100, north) for east in ACROSS[:-1] for north in ALONG} | {
    "twin": (510, 290)
}


@pytest.fixture
def both(tmp_path, monkeypatch):
    monkeypatch.setattr(leg_merge, "_CLASSES", leg_merge._CLASSES[-2:])
    stored = build(tmp_path, PLACES, WAYS, max_segment_m=100_000)
    monkeypatch.setattr(lawful_legs, "MAX_STORED_STOPS", 2)
    return stored, prpso.read(
        write_instance(tmp_path / "day.json", build(tmp_path, PLACES, WAYS, max_segment_m=100_000))
    )


def test_every_leg_is_the_stored_one_however_it_is_asked_for(both):
    stored, on_request = both
    every = np.arange(len(PLACES))
    assert on_request.segments is None
    ours, theirs = on_request.legs_among(every), stored.legs_among(every)

    def totals(legs):
        segments, owners = legs.segment_indices()
        factors = (1, np.sin(np.arctan(legs.grade)), 1 / legs.limit_kmh, legs.stop_go)
        return np.array(
            [np.bincount(owners, (legs.segment_m * own)[segments], len(legs.first)) for own in factors]
        )

    assert totals(ours) == pytest.approx(totals(theirs), rel=1e-3, abs=1e-6)
    alone = [on_request.legs(np.array([one]), np.array([two])).length_m[0] for one in every for two in every]
    assert alone == pytest.approx(theirs.length_m.tolist())


def test_it_is_solved_and_drawn(both):
    stored, on_request = both
    result = prpso.solve(on_request, iterations=20_000)
    assert prpso.evaluate(stored, result.plan).cost == pytest.approx(result.cost)
    assert result.cost == pytest.approx(prpso.solve(stored, iterations=20_000).cost, rel=1e-3)
    assert 'class="line"' in plan_page(on_request, result)


def test_the_compiled_search_finds_the_same_legs(both):
    _, plain = both
    compiled, random = with_compiled_paths(plain), np.random.default_rng(0)
    for size in (1, 5, 400):
        origins, destinations = random.integers(len(PLACES), size=(2, size))
        ours, theirs = compiled.legs(origins, destinations), plain.legs(origins, destinations)
        for key in ("length_m", "segment_m", "grade", "limit_kmh", "stop_go"):
            assert getattr(ours, key) == pytest.approx(getattr(theirs, key), rel=1e-12)


def test_both_searches_refuse_a_graph_without_a_path(both):
    _, whole = both
    graph = whole.road_graph
    kept = graph.heads != graph.arrival_nodes[2]
    arcs = {key: getattr(graph, key)[kept] for key in ("tails", "heads", "costs", "turning_s")}
    broken = replace(whole, road_graph=replace(graph, **arcs))
    for instance in (broken, with_compiled_paths(broken)):
        with pytest.raises(prpso.InputError, match="no path between some stops"):
            instance.legs(np.array([1]), np.array([2]))


def test_a_stop_list_that_is_read_with_a_map_keeps_its_roads(both, tmp_path):
    stored, _ = both
    for _ in ("built", "from the cache"):
        instance = prpso.read(
            tmp_path / "map.csv", roads=tmp_path / "roads.osm", heights=[tmp_path / "heights.tif"]
        )
        every = np.arange(len(PLACES))
        assert instance.road_graph is not None
        assert instance.legs_among(every).length_m == pytest.approx(stored.lengths_m.ravel())
