"""Rich problems: those with timetables, shipments, traffic, batteries, or limits on a route's length.

A `RichProblem` is a `SegmentSpeedProblem` with more `arrays`, so all of `general` works on it and sees an optimistic
version of its rules. `build` makes it. `cost` gives a route's exact cost by the model's timetable scheduler, for which
`workspace` writes the route and `chargers` places its charges. `compiled_scheduler` lends the checker
the same machine code.
"""
