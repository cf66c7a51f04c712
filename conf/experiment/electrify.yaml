# @package _global_
# Cost and CO2e as diesel vehicles give way to electric ones, and what planning by a flat rate risks.
# For your own stops: instances=files instances.paths=FILE
defaults:
  - override /instances: city

wage_per_hour: 15

scenario:
  vehicles: null  # how many there are of each type; null keeps the instance's counts
  electric_share: 1  # this share of them is electric
  battery_kwh: 75
  temperature: 20
  plans_with: all  # flat_rate: by a range from the mean kWh a km, and then driven on the true roads

solver:
  time_limit: 2

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      scenario.electric_share: 0,0.5,1
      scenario.battery_kwh: 40,75
      scenario.temperature: -5,20
      scenario.plans_with: all,flat_rate
