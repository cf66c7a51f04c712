import pandas as pd
import pytest

from prpso.reports.sections.pairs import paired
from prpso.reports.sections.traces import primal_integral


def runs(**gaps):
    """Each instance has two seeds, half a point either side of its gap."""
    return pd.DataFrame(
        {"method": method, "instance_hash": str(at), "case": at, "excess_percent": gap + noise}
        for method, own in gaps.items()
        for at, gap in enumerate(own)
        for noise in (-0.5, 0.5)
    )


def test_pairs_are_counted_by_instance_and_corrected():
    table = paired(runs(a=[1] * 7, b=[1, 2, 3, 4, 5, 6, 7], c=[1] * 6 + [0])).frame
    first = table.iloc[0]
    assert (first["wins"], first["ties"], first["losses"], first["difference_percent"]) == (6, 1, 0, -3)
    assert first["margin_percent"] == pytest.approx(2.4469 * (28 / 6 / 7) ** 0.5, rel=1e-4)
    # All of six signs alike: 2 of 64 ways.
    assert list(table["p"]) == pytest.approx([1 / 32, 1, 1 / 32])
    assert list(table["corrected_p"]) == pytest.approx([3 / 32, 1, 3 / 32])


def test_one_pair_needs_no_correction():
    table = paired(runs(a=[1, 2], b=[1, 2]))
    assert table.cells() == [["a", "b", "0", "2", "0", "0.000", "0.000", "1.0000"]]


def test_the_primal_integral():
    trace = [{"seconds": at, "cost": cost} for at, cost in [(0.5, None), (1, 125), (3, 100), (4, 90)]]
    assert primal_integral(trace, 100, 10) == pytest.approx(1 + 2 * 0.2)
    assert primal_integral(trace[:2], 100, 10) == pytest.approx(1 + 9 * 0.2)
