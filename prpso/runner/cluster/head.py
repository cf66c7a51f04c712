"""A script that starts a private Ray, writes its address or its error into its folder, and waits to be ended.

It imports nothing of prpso, so that it starts quickly. `private` gives it the environment that keeps Ray on loopback.
"""

import logging
import os
import signal
import sys
from pathlib import Path


def _main(home: Path, cores: int) -> None:
    if os.environ.get("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER") != "0" or Path.home() != home:
        sys.exit("Only prpso may start this script, as Ray's defaults contact public addresses.")
    import ray

    try:
        ray.init(
            address="local",
            num_cpus=cores,
            include_dashboard=False,
            logging_level=logging.ERROR,
            log_to_driver=False,
            _temp_dir=str(home),
        )
        name, text = "address", ray.get_runtime_context().gcs_address
    except Exception as error:
        name, text = "error", str(error).strip() or type(error).__name__
    (home / "partial").write_text(text)
    (home / "partial").rename(home / name)
    while True:
        signal.pause()


if __name__ == "__main__":
    _main(Path(sys.argv[1]), int(sys.argv[2]))
