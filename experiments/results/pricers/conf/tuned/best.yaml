# @package solver
# format: 1
heuristic: true
memory_gb: 2.0
pricing: ng
by_class:
  c-25:
    heuristic: true
    memory_gb: 2.0
    pricing: ng
  r-25:
    heuristic: true
    memory_gb: 2.0
    pricing: ng
  rc-25:
    heuristic: true
    memory_gb: 2.0
    pricing: ng
