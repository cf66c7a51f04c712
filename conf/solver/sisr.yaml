# With no limit set: 0.1 s a customer, from 1 to 60 s.
name: sisr
time_limit: null
seconds_per_customer: null
iterations: null
