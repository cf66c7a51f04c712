"""Draw the files to tune on and those to report on: python -m experiments.split_benchmarks INSTANCES TARGET

INSTANCES is a checkout of PyVRP/Instances. The files are copied to TARGET/tuning and TARGET/reporting, each with
its family before its name. A seed decides, so nobody chooses them by their results.
"""

import random
import re
import shutil
import sys
from pathlib import Path

_SEED = 0
# How many files of each family go to either half. Those with prizes or only windows all have 1,000 customers.
_COUNTS = {"CVRP": 3, "HFVRP": 3, "MDVRPTW": 2, "MTVRPTWR": 3, "PCVRPTW": 2, "SDVRPTW": 3, "VRPTW": 2}
# Larger files take longer, so they are drawn only where a family has no others.
_MOST_NODES = 530
# The first settings were chosen on these, so they cannot be reported on.
_SEEN = {
    "CVRP": "X-n1001-k43 X-n101-k25 X-n303-k21",
    "HFVRP": "X101-FSMFD X106-FSMD X125-HVRP",
    "MDVRPTW": "PR11A PR12B",
    "MTVRPTWR": "C201R0.5 R201R0.25",
    "PCVRPTW": "C2_10_1 R1_10_1",
    "SDVRPTW": "PR02 PR04",
    "VRPTW": "C2_10_1 R2_10_4 RC1_10_4",
}


def _nodes(file):
    return int(re.search(r"DIMENSION\s*:\s*(\d+)", file.read_text())[1])


def main(instances, target):
    for family, count in _COUNTS.items():
        files = [
            file
            for file in sorted((instances / family).glob("*.vrp"))
            if file.stem not in _SEEN[family].split() and file.with_suffix(".sol").exists()
        ]
        files = [file for file in files if _nodes(file) <= _MOST_NODES] or files
        drawn = random.Random(f"{_SEED} {family}").sample(files, 2 * count)
        for half, own in (("tuning", drawn[:count]), ("reporting", drawn[count:])):
            (target / half).mkdir(parents=True, exist_ok=True)
            for file in own:
                for source in (file, file.with_suffix(".sol")):
                    shutil.copy(source, target / half / f"{family}-{source.name}")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
