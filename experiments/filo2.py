"""`sisr` beside FILO2 on the Belgian instances: python -m experiments.filo2 DATA FILO2_PROGRAM

FILO2 (Accorsi and Vigo, 2024) runs with its defaults on one core. While it goes on to the next file, `sisr` gets as
many seconds on the other core, less those that it takes to read the file.
"""

import gzip
import json
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd

import prpso
from experiments.measuring import store, timed

_OPTIONS = ("--costs", "published", "--rounding", "round", "--threads", 1)


def run_filo2(program, file):
    began = time.perf_counter()
    subprocess.run(
        [program, file, "--outpath", f"{file.parent}/", "--seed", "0"], stdout=subprocess.DEVNULL, check=True
    )
    seconds = time.perf_counter() - began
    cost = float(next(file.parent.glob(f"{file.name}*.out")).read_text().split()[0])
    return {"cost": cost, "seconds": round(seconds, 1)}


def run_sisr(file, seconds):
    began = time.perf_counter()
    prpso.read(file, costs="published", rounding="round")
    limit, plan = seconds - (time.perf_counter() - began), file.with_suffix(".json")
    figures = timed("solve", file, *_OPTIONS, "--time-limit", limit, "--out", plan)
    return {"cost": json.loads(plan.read_text())["cost"], "seconds": figures["seconds"]}


def compare(folder, data, program):
    best = pd.read_csv(data / "xxl/best.csv").sort_values("customers")
    files = [folder / f"{name}.vrp" for name in best["instance"]]
    for file in files:
        file.write_bytes(gzip.decompress((data / f"xxl/{file.name}.gz").read_bytes()))
    with ThreadPoolExecutor(1) as other_core:
        peers = [other_core.submit(run_filo2, program, file) for file in files]
        timed("solve", files[0], *_OPTIONS, "--iterations", 1)
        for file, peer, row in zip(files, peers, best.itertuples(), strict=True):
            runs = {"filo2": peer.result(), "sisr": run_sisr(file, peer.result()["seconds"])}
            for run in runs.values():
                run["gap_percent"] = round(100 * (run["cost"] / row.best_cost - 1), 3)
            print(file.stem, runs, file=sys.stderr, flush=True)
            yield file.stem, {"customers": row.customers, **runs}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        figures = dict(compare(Path(name), Path(sys.argv[1]), sys.argv[2]))
    store("filo2", "filo2 DATA FILO2_PROGRAM", {"instances": figures})
