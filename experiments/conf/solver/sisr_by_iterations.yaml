defaults: [sisr, _self_]
iterations: 100000
