# @package _global_
# Our pricer against the paper's, on ten 25-customer instances from all three classes.
defaults:
  - override /instances: solomon
  - override /solver: bp

instances:
  names: [c101, c103, c107, c109, r102, r105, r108, rc101, rc104, rc107]
  customers: [25]

solver:
  time_limit: 60

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      solver.pricing: ng,paper
