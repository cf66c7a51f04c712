import pytest

import prpso
from prpso.model.diagnosis import why_infeasible


@pytest.mark.parametrize(
    ("stop", "change", "words"),
    [
        (1, {"demand_kg": 1300}, "stop 'a' needs 1300 kg, but no vehicle carries over 1200 kg"),
        (2, {"latest_s": 900}, "stop 'b' closes at 00:15, before it opens at 00:16:40"),
        (1, {"latest_s": 100}, "no vehicle gets there before 00:02:15"),
        (0, {"latest_s": 1100}, "from stop 'b' no vehicle is back before 00:20:25"),
    ],
)
def test_the_cause_names_the_stop_and_the_numbers(example, stop, change, words):
    example["stops"][stop] |= change
    result = prpso.solve(prpso.read(example))
    assert (result.status, result.cost, result.plan) == ("infeasible", None, None)
    assert words in result.reason


def test_more_demand_than_the_fleet_carries(example):
    example["vehicles"][0]["count"] = 1
    assert "need 1500 kg in all, but the whole fleet carries 1200 kg" in why_infeasible(prpso.read(example))


def test_a_stop_that_only_a_detour_reaches_is_not_called_infeasible():
    data = {
        "stops": [{"id": "0"}, {"id": "1"}, {"id": "2", "latest_s": 100}],
        "distance_m": [[0, 1000, 90_000], [1000, 0, 1000], [1000, 1000, 0]],
        "vehicles": [{"type": "ldv", "count": 1}],
    }
    assert why_infeasible(prpso.read(data)) is None
