# @package _global_
defaults:
  - override /instances: solomon
