# All of series 1 with 25 customers, and the narrow-window files of both series with 50 and 100.
set: experiments.plain_vrptw:PlainSet
narrow: [c101, c105, c106, c107, r101, r102, r105, rc101, rc105, c201, c205, r201, rc201]
