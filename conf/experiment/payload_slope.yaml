# @package _global_
defaults:
  - override /instances: city

solver:
  time_limit: 3

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      payload_factor: 0,0.1,0.2,0.3,0.4,0.5,0.6,0.7,0.8,0.9,1
      slope_factor: 0,0.1,0.2,0.3,0.4,0.5,0.6,0.7,0.8,0.9,1
