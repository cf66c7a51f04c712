"""A Ray cluster of three nodes on loopback, with token authentication, whose nodes can be frozen."""

import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from prpso.runner.cluster import loopback_environment
from prpso.solvers.command.supervisor import Supervised

ROOT = Path(__file__).parents[1]


class ThreeNodes(NamedTuple):
    """`env` is what a client needs. `raylets` are the process ids of the two nodes beside the head."""

    env: dict
    address: str
    dashboard: str
    raylets: list

    def freeze(self, node):
        raylet = psutil.Process(self.raylets[node])
        for process in (raylet, *raylet.children(recursive=True)):
            with suppress(psutil.NoSuchProcess):
                process.suspend()


@contextmanager
def three_nodes(head_cores, env=os.environ):
    home = Path(tempfile.mkdtemp(dir="/tmp"))
    path = f"{Path(sys.executable).parent}{os.pathsep}{env['PATH']}"
    env = (
        dict(env)
        | loopback_environment(home)
        | {"PATH": path, "PYTHONPATH": str(ROOT), "RAY_TMPDIR": str(home)}
    )
    words = [sys.executable, "-P", __file__, str(head_cores)]
    with Supervised(words, home, env, subprocess.PIPE, cwd=home) as cluster:
        if not (line := next((line for line in cluster.pipes[0] if line.startswith(b"[")), None)):
            raise RuntimeError(cluster.pipes[1].read().decode())
        yield ThreeNodes(env, *json.loads(line))


def _serve(head_cores):
    if os.environ.get("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER") != "0" or "RAY_AUTH_TOKEN" not in os.environ:
        sys.exit("Only three_nodes() may start this, as Ray's defaults contact public addresses.")
    from ray.cluster_utils import Cluster

    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    common = {"dashboard_agent_listen_port": 0, "node_ip_address": "127.0.0.1"}
    cluster = Cluster()
    cluster.add_node(num_cpus=head_cores, include_dashboard=True, dashboard_port=port, **common)
    nodes = [cluster.add_node(num_cpus=1, **common) for _ in range(2)]
    raylets = [node.all_processes["raylet"][0].process.pid for node in nodes]
    print(json.dumps([cluster.address, f"http://127.0.0.1:{port}", raylets]), flush=True)
    signal.pause()


if __name__ == "__main__":
    _serve(int(sys.argv[1]))
