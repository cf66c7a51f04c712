"""Problems with a speed for every segment, under every rule that the model has.

`arrays` defines them and `build` makes them. `leg_costs` has the few numbers for each leg that searches estimate
with. `cost` gives a route's exact cost, by the model's scheduler over the route's `segments`.
"""
