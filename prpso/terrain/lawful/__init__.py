"""Legs as a vehicle may and would drive them.

Begin with `legs`, which makes them for each of the `vehicle_kinds`. The work goes from `streets` to `links`, `turns`
and `paths`, and ends in `leg_merge`.
"""
