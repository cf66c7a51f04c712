"""A change that HiGHS refuses is never passed over."""

import numpy as np
import pytest
from scipy import sparse

import prpso
from prpso.instances.solomon import solomon_instance
from prpso.solvers import highs


@pytest.mark.parametrize("value", [1e16, 1e-12])
def test_a_refused_or_dropped_entry_raises(value):
    model = highs.new_model()
    highs.add_rows(model, np.ones(1), np.ones(1))
    with pytest.raises(highs.Refused, match="addCols"):
        highs.add_columns(model, np.ones(1), sparse.csc_array([[value]]))


def test_a_refusal_leaves_a_plan_and_proves_nothing(monkeypatch):
    assert prpso.solve(solomon_instance("r101", 10), "bp", iterations=50).status == "optimal"
    usual = highs.add_columns
    monkeypatch.setattr(highs, "add_columns", lambda model, costs, matrix: usual(model, costs, 1e16 * matrix))
    result = prpso.solve(solomon_instance("r101", 10), "bp", iterations=50)
    assert result.status == "feasible" and result.lower_bound is None and "HiGHS refused" in result.reason
