"""The timetable of a fixed order of visits: its windows, pauses, charges, departure and paces.

With those rules the problem is no longer convex. `labels` finds the best discrete choices at given paces, by labelling
along the order (Goel and Vidal, 2014), and is the only judge of a timetable. `search` proposes paces and departures to
it, with the help of `paces`. A label moves by `driving`, `clock` and `battery`, and `dominance` prunes it. `bounds` has
the earliest and latest times without pauses.

The solvers compile those modules with numba, so they keep to the Python that numba takes. They work on the `records`.
`decisions` fills those for the checker, and reads the `stated` timetable out of them.
"""
