"""Reading OpenStreetMap files, and what their tags mean.

Begin with `map_file`, which gives an `extract`. The other modules say where a vehicle may drive, and how fast.
"""
