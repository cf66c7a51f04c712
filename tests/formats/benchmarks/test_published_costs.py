import numpy as np
import pytest
import pyvrp

import prpso
from prpso.formats.benchmarks.solution_text import solution_text
from prpso.formats.reader import read_plan
from tests.support.data import DATA, needs_data, plan_of
from tests.support.samples import PRPLIB, SOLOMON, VRPLIB

ROUNDING = {"CVRP": "round", "VRPTW": "dimacs", "MTVRPTWR": "dimacs", "PCVRPTW": "dimacs"}
MATRIX = np.array([[0, 1, 2, 4], [1, 0, 3, 5], [2, 3, 0, 6], [4, 5, 6, 0]])
TOUR = "NAME : t\nTYPE : TSP\nDIMENSION : 3\nEDGE_WEIGHT_TYPE : {}\nNODE_COORD_SECTION\n1 0 0\n2 30 40\n3 1.3 0\nEOF\n"
CORDEAU = (
    "6 1 2 2\n100 80\n0 50\n1 3 4 5 16 1 2 1 2 10 40\n2 6 8 5 25 1 2"
    " 1 2 0 90\n3 0 0 0 0 0 0 0 99\n4 6 9 0 0 0 0 0 99\n"
)


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (path := tmp_path / "t7.dat").write_text(text)
        return prpso.read(path, **options)

    return read


@pytest.mark.parametrize(
    ("rounding", "leg"), [("none", 5**0.5), ("round", 2), ("dimacs", 2.2), ("exact", 2.236)]
)
def test_the_cost_is_the_rounded_distance(read, rounding, leg):
    instance = read(SOLOMON, costs="published", rounding=rounding)
    assert prpso.evaluate(instance, plan_of("1|2|3")).cost == pytest.approx(30 + 2 * leg, rel=1e-12)
    assert f"Rounding: {rounding}" in " ".join(instance.notes)


def test_options_that_would_mean_nothing_are_refused(read, example):
    for text, options, words in (
        (SOLOMON, {"costs": "published", "vehicles": ["hdv:1"]}, "file's own vehicles"),
        (SOLOMON, {"costs": "published", "elevation_seed": 1}, "flat ground"),
        (SOLOMON, {"depot": "2"}, "depot is for stop lists"),
        (PRPLIB, {"rounding": "round"}, "no rounding"),
        ("id,x,y\nd,0,0\n", {"costs": "published"}, "costs is for benchmark files"),
    ):
        with pytest.raises(prpso.InputError, match=words):
            read(text, **options)


@pytest.mark.parametrize("side", ["UPPER", "LOWER"])
@pytest.mark.parametrize("diagonal", ["", "_DIAG"])
@pytest.mark.parametrize("order", ["ROW", "COL"])
def test_every_triangular_form(read, side, diagonal, order):
    cells = [
        (row, column)
        for row in range(4)
        for column in range(4)
        if (row < column if side == "UPPER" else row > column) or (diagonal and row == column)
    ]
    values = " ".join(
        str(MATRIX[cell]) for cell in sorted(cells, key=lambda cell: cell if order == "ROW" else cell[::-1])
    )
    text = (
        "TYPE: TSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT:"
        f" {side}{diagonal}_{order}\nEDGE_WEIGHT_SECTION\n{values}\nEOF"
    )
    assert (read(text).lengths_m == 1000 * MATRIX).all()


@pytest.mark.parametrize(
    ("rule", "other", "units"), [("MAN_2D", 1, 70), ("MAX_2D", 1, 40), ("ATT", 1, 16), ("GEO", 2, 167)]
)
def test_metrics(read, rule, other, units):
    """For GEO, 1.3 is a degree and 30 minutes, and a degree 111.3 km."""
    instance = read(TOUR.format(rule))
    assert (instance.lengths_m[0, other], instance.vehicles[0].count) == (1000 * units, 1)


def test_open_routes_a_comment_with_eof_and_a_later_depot(read):
    assert not read(VRPLIB.replace("CVRPTW", "OVRP")).vehicles[0].returns
    assert read(VRPLIB.replace("TYPE : CV", "COMMENT : ends with EOF\nTYPE : CV")).stops == read(VRPLIB).stops
    assert read(TOUR.format("EUC_2D").replace("EOF", "DEPOT_SECTION\n3\n-1\nEOF")).stops[0].x_km == 1.3


def test_cordeau_s_format(read):
    instance = read(CORDEAU, costs="published")
    assert list(instance.depots) == ["3", "4"] and instance.stops[2].latest_s == 40 * 45
    assert [(own.start, own.max_duration_s, own.capacity_kg) for own in instance.vehicles] == [
        (None, 4500, 1200),
        ("4", None, 750),
    ]


def test_a_bare_capacity_and_count_above_solomon_s_rows(read):
    assert read("200\n3\n" + SOLOMON.partition("TIME\n\n")[2]).stops == read(SOLOMON).stops


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (VRPLIB.replace("CVRPTW", "VRPB"), "TYPE VRPB is not a problem that prpso solves"),
        (CORDEAU.replace("6", "1", 1), "PVRP in Cordeau's format"),
    ],
)
def test_another_problem_is_refused_by_its_name(read, text, words):
    with pytest.raises(prpso.InputError, match=words):
        read(text)


@needs_data
@pytest.mark.parametrize("family", ["CVRP", "VRPTW", "HFVRP", "MDVRPTW", "SDVRPTW", "MTVRPTWR", "PCVRPTW"])
def test_published_solutions_cost_what_pyvrp_says_and_it_reads_ours(family, tmp_path):
    rounding = ROUNDING.get(family, "exact")
    path = min((DATA / "vrplib" / family).glob("*.vrp"), key=lambda path: path.stat().st_size)
    instance, data = prpso.read(path, costs="published", rounding=rounding), pyvrp.read(path, rounding)
    ours = prpso.solve(instance, iterations=3000)
    (tmp_path / "ours.sol").write_text(solution_text(instance, ours))
    for file in (path.with_suffix(".sol"), tmp_path / "ours.sol"):
        solution = pyvrp.read_solution(file, data)
        cost = (
            pyvrp.CostEvaluator([0], 0, 0).cost(solution)
            / {"round": 1, "dimacs": 10, "exact": 1000}[rounding]
        )
        assert solution.is_feasible() and prpso.evaluate(
            instance, read_plan(file, instance)
        ).cost == pytest.approx(cost, rel=1e-9)
