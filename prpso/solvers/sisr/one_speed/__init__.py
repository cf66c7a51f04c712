"""The evaluator for the paper's problem, in which a route has one speed. It is the fast special case.

`route` keeps a route's summary, and `insertion` prices positions from it. Both read legs from `leg_pairs`.
"""
