set: solomon
names: null  # null: C101-109, R101-112 and RC101-108
customers: [25, 50, 75, 100]
elevation_seed: 0
time_unit_s: 45
