set: files
paths: ???  # files or patterns
vehicles: []  # like [ldv:5], instead of the files' own fleets
elevation_seed: null  # random heights for benchmark files
