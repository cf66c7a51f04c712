"""From roads and heights to legs made of graded segments.

Begin with `build`. It reads an `area` of a `map_file` and the `rasters`. It then makes `lawful_legs` for each of the
`vehicle_kinds`, or else the paper's `ideal_legs`. Lawful legs go from `access` and `streets` to `links`, `turns` and
`paths`, and end in `leg_merge`.
"""
