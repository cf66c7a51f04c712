"""What researchers exchange: Solomon, VRPLIB, Cordeau and PRPLIB files, and their solutions.

Each reader but PRPLIB's gives a `benchmark.Benchmark` in the file's own units. Begin there, with `scale`.
"""
