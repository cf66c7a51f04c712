"""From one plan to what a planner and a driver get.

Begin with `writer`, which picks the format of a file, and `page`. Both show a route as an `itinerary`.
"""
