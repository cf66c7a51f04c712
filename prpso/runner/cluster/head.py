"""A script that starts a private Ray, writes its address or its error into its folder, and waits to be ended.

It imports nothing of prpso, so that it starts quickly. `private` gives it the environment that keeps Ray on loopback.
"""

import os
import signal
import sys
from pathlib import Path
from typing import Any
from unittest.mock import patch


def _start_node(home: Path, cores: int) -> str:
    """Only what tasks need. The autoscaler, the log monitor and the dashboard would double the time of a start.

    Ray has no public way to leave them out, which is one reason why its release is pinned.
    """
    from ray._private import utils
    from ray._private.node import Node
    from ray._private.parameter import RayParams

    class PlainNode(Node):
        def start_api_server(self, **options: object) -> None:
            self._webui_url = ""

    omitted: dict[str, Any] = {"no_monitor": True, "include_log_monitor": False, "include_dashboard": False}
    params = RayParams(num_cpus=cores, temp_dir=str(home), **omitted)
    # This makes Ray start the small agent of an installation that has no dashboard.
    with patch.object(utils, "get_dashboard_dependency_error", ImportError):
        return str(PlainNode(params, head=True, shutdown_at_exit=False, spawn_reaper=False).gcs_address)


def _main(home: Path, cores: int) -> None:
    if os.environ.get("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER") != "0" or Path.home() != home:
        sys.exit("Only prpso may start this script, as Ray's defaults contact public addresses.")
    try:
        name, text = "address", _start_node(home, cores)
    except Exception as error:
        name, text = "error", str(error).strip() or type(error).__name__
    (home / "partial").write_text(text)
    (home / "partial").rename(home / name)
    while True:
        signal.pause()


if __name__ == "__main__":
    _main(Path(sys.argv[1]), int(sys.argv[2]))
