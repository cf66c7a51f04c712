# `iterations` is the I2 of the paper. With no limit set: 100,000.
name: tabu
time_limit: null
seconds_per_customer: null
min_time_limit: null
iterations: null
start_iterations_per_customer: 2  # I1
diversification: 5.0e-6  # lambda
tenure_factor: 5  # h
penalty_period: 10  # delta
by_class: {}  # settings for single instance classes, as experiment=tuning writes them
