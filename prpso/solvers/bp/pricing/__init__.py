"""Pricing: finding routes of negative reduced cost.

Begin with `pricer`. It builds a `network` from a vehicle type's `graph` and the duals, and has `passes` compute
`completion_bounds` and then extend `labels`. `paper` is the paper's own pricer.
"""
