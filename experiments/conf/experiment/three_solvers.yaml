# @package _global_
# sisr, PyVRP and HGS by iterations, so that every way of running gives the same records. Give instances.paths.
defaults:
  - override /instances: files

instances:
  costs: published
  rounding: family

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      solver: sisr_by_iterations,pyvrp_by_iterations,hgs_by_iterations
      seed: 0,1,2
