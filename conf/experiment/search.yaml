# @package _global_
defaults:
  - override /instances: solomon_classes
  - override /solver: tabu

solver:
  iterations: 10000

search:
  trials: 60
  batch: 6  # trials that are fanned out together
  seed: 0
  # A setting takes {low, high}, with log: true if it spans powers of ten, or else {choices: [...]}.
  space:
    # These four are searched with solver=tabu.
    start_iterations_per_customer: {low: 1.0, high: 4.0}
    diversification: {low: 1.0e-7, high: 1.0e-4, log: true}
    tenure_factor: {low: 2.0, high: 8.0}
    penalty_period: {low: 5, high: 50, log: true}
    # These five are searched with solver=sisr.
    start_temperature: {low: 0.2, high: 5.0, log: true}
    end_temperature: {low: 0.01, high: 0.2, log: true}
    max_string_length: {low: 3, high: 20}
    mean_removed: {low: 5, high: 20}
    blink_rate: {low: 0.002, high: 0.1, log: true}
  # The winner is tried with these seeds, on what these keys add to the set. With no keys, on every third instance.
  unseen_seeds: [101, 102]
  unseen_instances: {names: null}
