"""How a label's cost depends on the way that its route is driven. Each function has a version for each kind
of label.
"""

from prpso.solvers.bp.pricing import one_speed_labels, segment_speed_labels
from prpso.solvers.problem import one_speed_or_general

# start(problem, network, store, root) writes the label at the route's end.
start = one_speed_or_general(one_speed_labels.start, segment_speed_labels.start)
# extend_functions(problem, network, store, source, label) adds one leg. It returns False if that is infeasible.
extend_functions = one_speed_or_general(
    one_speed_labels.extend_functions, segment_speed_labels.extend_functions
)
# keep_functions(problem, store, label) reserves the label's storage, and says whether there is room for another.
keep_functions = one_speed_or_general(one_speed_labels.keep_functions, segment_speed_labels.keep_functions)
# dominates_by(problem, network, store, strong, weak, needed) says whether every route that ends as the weak label
# does would save at least `needed` by ending as the strong one does.
dominates_by = one_speed_or_general(one_speed_labels.dominates_by, segment_speed_labels.dominates_by)
