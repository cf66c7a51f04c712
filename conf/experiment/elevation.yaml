# @package _global_
defaults:
  - override /instances: city

solver:
  time_limit: 5

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      planning: aware,blind
      recovery: 0,1
      seed: 0,1,2
