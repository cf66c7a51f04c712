"""What a submitted job does on the cluster: perform the runs that came with it, and print their records.

The job's log is the only way back that every cluster has, so each record is one line of it.
"""

import base64
import json
import os
import pickle
import sys
import zlib
from pathlib import Path
from typing import Any

from prpso.runner.cluster.environment import joined
from prpso.runner.cluster.fanout import fan_out

RUNS_FILE = "runs.pickle"
_MARK = "prpso-message "


def encode(message: dict[str, Any]) -> str:
    return _MARK + base64.b64encode(zlib.compress(json.dumps(message).encode())).decode()


def decode(line: str) -> dict[str, Any] | None:
    """None for a line of Ray's own, or one that is cut short."""
    try:
        return dict(json.loads(zlib.decompress(base64.b64decode(line.partition(_MARK)[2]))))
    except (ValueError, zlib.error):
        return None


def _send(**message: Any) -> None:
    sys.stdout.write(f"\n{encode(message)}\n")
    sys.stdout.flush()


def _main() -> None:
    runs, instances = pickle.loads(Path(RUNS_FILE).read_bytes())
    with joined(os.environ["RAY_ADDRESS"]):
        for record in fan_out(runs, instances, lambda: False, lambda note: _send(note=note)):
            _send(record=record)


if __name__ == "__main__":
    _main()
