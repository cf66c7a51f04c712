defaults: [pyvrp, _self_]
iterations: 1000
