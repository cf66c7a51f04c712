# @package _global_
defaults:
  - override /instances: solomon_classes
  - override /solver: tabu

solver:
  iterations: 10000

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      solver.start_iterations_per_customer: 1,2
      solver.diversification: 1e-7,5e-7,1e-6,5e-6
      solver.tenure_factor: 3,4,5,6
      solver.penalty_period: 10,20,30,40
