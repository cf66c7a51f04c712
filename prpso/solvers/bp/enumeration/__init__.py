"""Route enumeration (Baldacci, Christofides and Mingozzi, 2008): listing every route within a node's gap.

`enumerator` decides when to do it, and the labelling of `pricing` does it. `partition_search` then looks for plans
among those routes, with the kernel in `depth_first`.
"""
