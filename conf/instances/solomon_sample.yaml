defaults: [solomon, _self_]
names: [c101, r101, r105, rc101]
customers: [25, 50]
