name: experiments.peer:PYVRP
time_limit: null
seconds_per_customer: 0.1
