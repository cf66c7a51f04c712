# @package _global_
# What planning with traffic saves. A plan made without it is driven through it, with its own departures.
instances:
  customers: [50]

wage_per_hour: 15
departure: free
recovery: 0

scenario:
  # A made-up working day, as factors on speed for each hour from the instance's time 0. An instance that has traffic
  # of its own keeps that, as with instances=files instances.paths=FILE instances.traffic=TABLE.
  hourly_traffic: [0.85, 0.6, 0.6, 0.8, 0.9, 0.9, 0.9, 0.9, 0.85, 0.75, 0.6, 0.6, 0.8, 1]
  late_cost_per_hour: 60  # every window may be missed at this price, and the depots never close
  plans_with: all

solver:
  time_limit: 2

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      scenario.plans_with: all,no_traffic
