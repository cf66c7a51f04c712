set: files
paths: ???  # files, folders or patterns
vehicles: []  # like [ldv:5], instead of the files' own fleets
fleet: null  # or a fleet file
elevation_seed: null  # random heights for benchmark files
encoding: null
costs: null  # published: a benchmark file's own objective
rounding: null  # none, round, dimacs or exact; family: that of each file's TYPE
depot: null  # these five are the options of prpso solve for stop lists
columns: null
time_unit: null
mapping: null
matrix: null
hours: null
traffic: null
day: null
temperature: null
chargers: null
