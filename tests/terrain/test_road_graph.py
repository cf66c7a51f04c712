"""Legs that are found on request, against those that are stored."""

import numpy as np
import pytest

import prpso
from prpso.dispatch.page import plan_page
from prpso.formats.writer import write_instance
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
