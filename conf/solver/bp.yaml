# `iterations` counts nodes of the tree. With no limit set: 60 s.
name: bp
time_limit: null
seconds_per_customer: null
min_time_limit: null
iterations: null
pricing: ng  # or paper
heuristic: true  # start from the plan and routes of sisr
memory_gb: 2
