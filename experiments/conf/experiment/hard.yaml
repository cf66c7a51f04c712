# @package _global_
# bp on hard instances, with other heights than those of the benchmark.
defaults:
  - override /instances: listed
  - override /solver: bp

instances:
  cases: [r110-75, c103-75, rc108-75, r109-100, r107-100, rc103-100,
          r105-100/0, rc102-100/0, r204-25/0, c203-50/0]

solver:
  time_limit: 60

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      instances.elevation_seed: range(1,8)
