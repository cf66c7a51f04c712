# With no limit set: 0.1 s a customer, from 1 to 60 s.
name: sisr
time_limit: null
seconds_per_customer: null
min_time_limit: null
iterations: null

# A setting that is null has the default that its comment begins with. A range of defaults means that it is chosen
# by the kind of instance (prpso/solvers/sisr/params.py). Temperatures and penalties are in costs of a mean leg.

# Simulated annealing, in rounds
start_temperature: null  # 1 to 2.5. Routes of more than 12 stops raise it in proportion, except with shipments
end_temperature: null  # 0.03 to 0.05
round_iterations_per_customer: null  # 1500 to 4000. More than 100 customers raise it in proportion

# Ruin
max_string_length: null  # 6 to 15. The longest string that is removed
mean_removed: null  # 6 to 12. The mean number of customers that a step removes
split_string_rate: null  # 0.5. How often a string leaves some of its middle in place
split_growth_rate: null  # 0.9. The chance that it leaves one more customer
local_move_rate: null  # 0.2. How often a step begins with 2-opt*, 2-opt or Or-opt, where routes are long or split
fleet_mix_rate: null  # 0.2. How often a step merges or splits routes, where vehicles differ in size

# Recreate
blink_rate: null  # 0.01 to 0.2, higher for fewer than 20 stops. How often a position is overlooked
near_routes: null  # 12. How many routes are tried first, where there are many

# Infeasible solutions
fleet_minimisation_share: null  # 0.4. The share of the search that may go to dropping vehicles
absence_penalty: null  # 3.0. The first penalty for a customer who has no place
max_overload: null  # 0.1. The share of its capacity by which a route may be overloaded during the search

# Set partitioning, after each round
pool_routes: null  # 2500 to 8000. The routes that a round adds to the pool
partition_routes: null  # 600 to 1500. The routes in the integer program
partition_time_share: null  # 0.04 to 0.12. Its share of the time limit; 0 turns it off

# Decomposition, of large instances. There the temperatures are in costs of a mean leg between customers
subproblem_customers: null  # 400. The customers of a subproblem, or more if that gives it fewer than 6 routes
