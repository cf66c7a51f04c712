# @package _global_
# tabu on the 104 instances that experiment=tuning leaves out, to see whether its winners win there too.
defaults:
  - override /instances: solomon
  - override /solver: tabu

instances:
  names: [c101, c102, c103, c104, c106, c107, c108, c109,
          r101, r102, r103, r104, r105, r107, r108, r109, r110, r111, r112,
          rc101, rc102, rc103, rc104, rc106, rc107, rc108]

solver:
  iterations: 10000
