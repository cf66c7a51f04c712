"""The typed arrays of an instance with one speed a route. Node 0 is the depot, and times count from its opening."""

from typing import NamedTuple

import numpy as np

from prpso.solvers.jit import record

STOP = record(demand="f8", earliest="f8", latest="f8", service="f8")
# `rise` and `run` are the sums of length times sine and cosine. The leg's descents are from `first` up to `end`.
LEG = record(metres="f8", rise="f8", run="f8", first="u4", end="u4")
# A leg's descents are sorted steepest first, so those that coast are a prefix. `metres`, `rise` and `run` are sums up
# to and including this descent.
DESCENT = record(sine="f8", cosine="f8", metres="f8", rise="f8", run="f8")
# A visit on a route: the distance driven so far, and its window less the service time so far.
POINT = record(metres="f8", earliest="f8", latest="f8")


class OneSpeedProblem(NamedTuple):
    """`legs` goes by origin and destination. `points` is scratch space for costing a route."""

    stops: np.ndarray
    fleet: np.ndarray
    legs: np.ndarray
    descents: np.ndarray
    points: np.ndarray
