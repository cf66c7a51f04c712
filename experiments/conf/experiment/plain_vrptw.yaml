# @package _global_
# bp on Solomon's instances by distance alone, whose optima are published.
defaults:
  - override /instances: plain_vrptw
  - override /solver: bp

solver:
  time_limit: 60
