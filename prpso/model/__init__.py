"""The problem and its rules, in SI units.

Begin with `instance` (stops, vehicles and legs), `plan` and `result`. `checker` judges a plan: it turns each route
into typed `visits`, has the `scheduler` choose a departure and speeds, and verifies those by `simulation` and
`violations`. `fuel` is the emissions model, and `diagnosis` proves simple cases infeasible.
"""
