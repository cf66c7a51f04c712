set: files
paths: ???  # files or patterns
vehicles: []  # like [ldv:5], instead of the files' own fleets
fleet: null  # or a fleet file
elevation_seed: null  # random heights for benchmark files
encoding: null
