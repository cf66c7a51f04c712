# @package _global_
# sisr beside PyVRP on the reporting half of experiments.split_benchmarks, which instances.paths must name.
defaults:
  - published
  - _self_

solver:
  seconds_per_customer: 0.04
  min_time_limit: 10
