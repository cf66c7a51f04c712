# @package _global_
# Tunes sisr on the tuning half of experiments.split_benchmarks, which instances.paths must name. Every third of those
# files is held out to try the winner on, so the reporting half stays unseen.
defaults:
  - search
  - override /instances: files
  - override /solver: sisr
  - _self_

instances:
  costs: published
  rounding: family

solver:
  iterations: null
  seconds_per_customer: 0.01

search:
  trials: 16
  batch: 4
  space:
    split_growth_rate: {low: 0.5, high: 0.99}
    local_move_rate: {low: 0.05, high: 0.5}
