# The peer that we compare with: pip install "pyvrp>=0.14,<0.15". With no limit set: the time that sisr takes.
name: pyvrp
time_limit: null
seconds_per_customer: null
min_time_limit: null
iterations: null
