"""The most memory that bp needs on the paper's 116, with up to an hour each: python -m experiments.exact_memory"""

import resource
import sys

import prpso
from experiments.measuring import store
from prpso.instances.solomon import SolomonSet

if __name__ == "__main__":
    statuses = [prpso.solve(own, "bp", 3600).status for own in SolomonSet(customers=[25, 50, 75, 100]).load()]
    # Linux counts in kilobytes, and macOS in bytes.
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    figures = {"instances": len(statuses), "proved": statuses.count("optimal"), "peak_mb": round(peak / 1e6)}
    store("exact_memory", "exact_memory", figures)
