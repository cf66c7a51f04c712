"""The rich evaluator's record of a route."""

from prpso.solvers.jit import extended
from prpso.solvers.sisr.general import records as general

# Where the problem `has_plain_hours`: the leg on which the break can be put off most, by how much, and how much more
# the route may drive without a rest.
ROUTE = extended(general.ROUTE, break_leg="i8", break_slack="f8", spare_driving="f8")
