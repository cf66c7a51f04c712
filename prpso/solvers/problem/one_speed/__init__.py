"""The paper's problem, with one depot and one speed a route: its `arrays`, their `build`, and a route's `cost`."""
