defaults: [hgs, _self_]
iterations: 10
