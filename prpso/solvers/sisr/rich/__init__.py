"""What the general evaluator gains for a rich problem.

Its filter sees an optimistic version of the rich rules, and offers `candidates` for an insertion, which `insertion`
then tries out in the order of their estimates. `route` adds those rules to a route's summary. `shipments` finds the
candidates for a request of several stops, and `lunch` decides the most usual hours without labels. Under
`deferral`, a step schedules its routes only at its end.
"""
