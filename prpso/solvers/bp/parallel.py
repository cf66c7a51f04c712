"""Exploring several nodes at once, on threads or on the workers of a cluster.

It goes in rounds. The driver solves the best open node, and lends each of the next best to a worker, which explores
below it as a tree of its own and gives back what is still open. A node whose worker is lost stays open. Without a time
limit each solves one node a round, so that a run can be repeated.
"""

import math
import pickle
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from prpso.solvers import highs
from prpso.solvers.bp.branch_rules import Node
from prpso.solvers.bp.enumeration.enumerator import History
from prpso.solvers.bp.fleet_size import FleetSplitter
from prpso.solvers.bp.incumbent import Incumbent
from prpso.solvers.bp.pricing.auxiliary import make_graphs
from prpso.solvers.bp.pricing.pricer import Experience, LabelPricer
from prpso.solvers.bp.tree import Tree
from prpso.solvers.problem.routes import IndexRoute
from prpso.solvers.search import Search, Workers
from prpso.solvers.threads import Threads

# Under a time limit, a worker begins further nodes for this share of the time so far, and at least so many seconds.
_SLICE_SHARE, _LEAST_SLICE_S = 0.05, 0.2
# A worker's answer is awaited this long after the time limit. Without one, it is awaited for a year.
_GRACE_S, _YEAR_S = 2.0, 3e7


class _Task(NamedTuple):
    node: Node
    incumbent: Incumbent
    experience: Experience
    enumerations: History
    memory_bytes: float
    fewest_vehicles: int
    seconds: float
    slice_seconds: float


class _Subtree(NamedTuple):
    open: list[Node]
    aborted_nodes: list[Node]
    lowest_closed: float
    solved_nodes: int
    reason: str | None
    routes: list[IndexRoute]


def explore(tree: Tree) -> None:
    """Explore a tree on as many cores as its search has."""
    search = tree.incumbent.search
    workers = search.workers or Threads(search.threads)
    if not isinstance(tree.pricer, LabelPricer):
        tree.explore()
    executor = ThreadPoolExecutor(1)
    try:
        while tree.may_go_on:
            if lent := _lend(tree, workers.count - 1):
                _run_round(tree, lent, workers, executor)
            else:
                tree.solve_best_node()
    finally:
        executor.shutdown(wait=False)


def _lend(tree: Tree, count: int) -> list[Node]:
    """Move up to this many of the nodes after the best one from `open` to `lent`."""
    if (limit := tree.incumbent.search.iterations) is not None:
        count = min(count, limit - tree.solved_nodes - 1)
    nodes = sorted(tree.open, key=lambda node: node.bound)[1 : 1 + count] if count else []
    tree.lent = [node for node in nodes if node.bound < tree.incumbent.cutoff]
    tree.open = [node for node in tree.open if node not in tree.lent]
    return tree.lent


def _run_round(tree: Tree, lent: list[Node], workers: Workers, executor: ThreadPoolExecutor) -> None:
    search = tree.incumbent.search
    is_timed, has_ended = search.time_limit is not None and search.iterations is None, False
    seconds = max(_LEAST_SLICE_S, _SLICE_SHARE * search.seconds) if is_timed else 0.0
    # Pickling gives each worker arrays of its own, which it may write to.
    tasks = [pickle.dumps(_task(tree, node, seconds)) for node in lent]
    is_cancelled = (lambda: has_ended or search.is_over) if isinstance(workers, Threads) else None
    function = partial(_explore_subtree, is_cancelled)
    answers = executor.submit(workers.map, function, tasks, min(search.seconds_left + _GRACE_S, _YEAR_S))
    try:
        tree.solve_best_node()
        while is_timed and tree.may_go_on and not answers.done():
            tree.solve_best_node()
        subtrees = answers.result()
    finally:
        has_ended = True
    tree.lent = []
    for node, subtree in zip(lent, subtrees, strict=True):
        _take_back(tree, node, subtree)
    tree.report()


def _task(tree: Tree, node: Node, slice_seconds: float) -> _Task:
    pricer, splitter, incumbent = tree.pricer, tree.split_fleet, tree.incumbent
    assert isinstance(pricer, LabelPricer) and isinstance(splitter, FleetSplitter) and tree.enumerator
    return _Task(
        node,
        replace(incumbent, search=Search(), improve=None, round=None),
        pricer.experience,
        tree.enumerator.history,
        pricer.memory_bytes,
        splitter.fewest,
        incumbent.search.seconds_left,
        slice_seconds,
    )


def _explore_subtree(is_cancelled: Callable[[], bool] | None, pickled: bytes) -> _Subtree:
    task: _Task = pickle.loads(pickled)
    search = Search(task.seconds if task.seconds < math.inf else None, is_cancelled=is_cancelled)
    incumbent = replace(task.incumbent, search=search)
    pricer = LabelPricer(make_graphs(incumbent.problem, incumbent.auxiliary), search, task.memory_bytes)
    pricer.learn_from(task.experience)
    tree = Tree(
        task.node, pricer, incumbent, FleetSplitter(pricer, incumbent, task.fewest_vehicles, may_count=False)
    )
    assert tree.enumerator
    tree.enumerator.history = task.enumerations
    tree.solve_best_node()
    while tree.may_go_on and search.seconds < task.slice_seconds:
        tree.solve_best_node()
    highs.release_threads()
    return _Subtree(
        tree.open, tree.aborted_nodes, tree.lowest_closed, tree.solved_nodes, tree.reason, incumbent.routes
    )


def _take_back(tree: Tree, node: Node, subtree: _Subtree | None) -> None:
    if subtree is None:
        tree.open.append(node)
        return
    tree.incumbent.offer(tree.incumbent.costed(subtree.routes))
    tree.open += subtree.open
    tree.aborted_nodes += subtree.aborted_nodes
    tree.lowest_closed = min(tree.lowest_closed, subtree.lowest_closed)
    tree.solved_nodes += subtree.solved_nodes
    tree.reason = tree.reason or subtree.reason
