"""The evaluator for every problem but the paper's: the optimistic filter in front of the exact scheduler.

`route` keeps a route's summary, and `insertion` prices a position from it in constant time. Neither knows a rule:
`loads` has those of capacity and skills, and `times` those of windows and duration. `reloads` has the insertions
that split a trip, and `trial_route` tries out what a summary cannot foresee.
"""
