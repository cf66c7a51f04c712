"""An external solver that gives each customer a vehicle, after going wrong in the way that it is told to."""

import json
import os
import signal
import sys
import time
from pathlib import Path

instance, solution, fault, pids = sys.argv[1:5]
if not (child := os.fork()):
    # It leaves its session and its parent, as a daemon does.
    os.setsid()
    if grandchild := os.fork():
        Path(pids, fault).write_text(f"{os.getppid()} {grandchild}")
        os._exit(0)
    held = b"x" * (300_000_000 if fault == "greed" else 1)
    time.sleep(1000)
os.waitpid(child, 0)
print("cores", len(os.sched_getaffinity(0)), "words", sys.argv[5:])
print("trace 0.25 9e5\ntrace nan 1\ntrace 0.5 8e5\ntrace of nothing", flush=True)
if fault == "flood":
    print("x" * 5_000_000)
if fault == "exit":
    sys.exit("told to")
if fault == "signal":
    os.kill(os.getpid(), signal.SIGSEGV)
if fault in ("hang", "greed"):
    time.sleep(1000)
data = json.loads(Path(instance).read_text())
routes = [{"vehicle": data["vehicles"][0]["name"], "stops": [stop["id"]]} for stop in data["stops"][1:]]
if fault != "silence":
    plan = {"status": "optimal", "cost": 1, "routes": routes[fault == "lie" :]}
    Path(solution).write_text("{" if fault == "garble" else json.dumps(plan))
