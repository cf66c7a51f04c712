"""The most memory that bp needs on the paper's 116, with up to an hour each: python -m experiments.exact_memory"""

import resource

import prpso
from experiments.measuring import peak_mb, store
from prpso.instances.solomon import SolomonSet

if __name__ == "__main__":
    statuses = [prpso.solve(own, "bp", 3600).status for own in SolomonSet(customers=[25, 50, 75, 100]).load()]
    peak = peak_mb(resource.getrusage(resource.RUSAGE_SELF))
    figures = {"instances": len(statuses), "proved": statuses.count("optimal"), "peak_mb": peak}
    store("exact_memory", "exact_memory", figures)
