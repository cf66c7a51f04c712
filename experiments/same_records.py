"""One study run whole, as merged shards, and as a job on a cluster that loses a node.

python -m experiments.same_records FOLDER, where FOLDER has CVRP files. It needs PyVRP and HGS.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from experiments.measuring import store
from experiments.three_nodes import ROOT, three_nodes

PRPSO = (sys.executable, "-m", "prpso")


def outcomes(output):
    """All that the records hold but times, machines and the programs' own output."""
    found = {}
    for path in output.glob("runs/*.json"):
        record = json.loads(path.read_text())
        result = {key: record["result"].get(key) for key in ("status", "cost", "routes", "iterations")}
        found[record["key"]] = [record["slot"], record["config"], record["code_version"], result]
    return found


def on_a_cluster(study, output, runs):
    """Returns the seconds from the freezing of a node to the study's message about it."""
    with three_nodes(head_cores=1) as cluster:
        command = [*study, f"output={output}", f"ray.address={cluster.dashboard}"]
        with subprocess.Popen(command, env=cluster.env, stderr=subprocess.PIPE, text=True) as driver:
            while len(list(output.glob("runs/*.json"))) < runs // 3 and driver.poll() is None:
                time.sleep(0.2)
            cluster.freeze(0)
            frozen_at = time.monotonic()
            noticed = [time.monotonic() - frozen_at for line in driver.stderr if "does not answer" in line]
    return round(noticed[0], 1)


def compare(files, folder):
    study = [*PRPSO, "run", "--config-dir", ROOT / "experiments/conf", "experiment=three_solvers"]
    study += [f"instances.paths={files}", "tracking.enabled=false"]
    subprocess.run([*study, f"output={folder}/whole"], check=True)
    for number in (1, 2, 3):
        subprocess.run([*study, f"output={folder}/part{number}", f"shard={number}/3"], check=True)
    subprocess.run(
        [*PRPSO, "merge", *sorted(folder.glob("part*")), "--output", folder / "merged"], check=True
    )
    whole = outcomes(folder / "whole")
    noticed = on_a_cluster(study, folder / "cluster", len(whole))
    same = {
        name: sum(whole.get(key) == own for key, own in outcomes(folder / name).items())
        for name in ("merged", "cluster")
    }
    return {"runs": len(whole), "same_records": same, "frozen_node_noticed_seconds": noticed}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        store("same_records", "same_records FOLDER", compare(Path(sys.argv[1]).resolve(), Path(scratch)))
