"""From roads and heights to legs made of graded segments.

Begin with `build`. It reads the `area` round the stops from a map (`osm`), and heights from `rasters`. It then makes
`lawful` legs, or else the paper's `ideal` ones.
"""
