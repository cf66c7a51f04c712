"""From roads and heights to legs made of graded segments.

Begin with `build`. It reads an `extract` and `rasters`, and makes either `lawful_legs` or the paper's `ideal_legs`.
Lawful legs go from `streets` to `links`, `turns` and `paths`, and end in `leg_merge`.
"""
