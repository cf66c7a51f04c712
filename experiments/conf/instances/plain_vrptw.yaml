# All 56 files, unless `names` lists some.
set: experiments.plain_vrptw:PlainSet
names: null
customers: [100]
