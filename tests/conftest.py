import gc
import json
import os
import shutil
import signal

import pytest
from playwright.sync_api import sync_playwright

# These files take longest. They start first, so that no worker is left alone with one at the end.
_SLOWEST = (
    "test_cluster.py",
    "test_docs.py",
    "test_bp.py",
    "test_rules.py",
    "test_failures.py",
    "test_tracking.py",
)


def pytest_collection_modifyitems(items):
    items.sort(
        key=lambda item: _SLOWEST.index(item.path.name) if item.path.name in _SLOWEST else len(_SLOWEST)
    )


def pytest_collection_finish():
    """The libraries have millions of objects, which every full collection of garbage would look at."""
    gc.set_threshold(50_000)


@pytest.fixture
def example():
    """Three customers, small enough to check by hand: 3 km east, 4 km north, and both."""
    return {
        "name": "example",
        "stops": [
            {"id": "depot", "x_km": 0, "y_km": 0, "latest_s": 7200},
            {"id": "a", "x_km": 3, "y_km": 0, "demand_kg": 500, "service_s": 300},
            {"id": "b", "x_km": 3, "y_km": 4, "demand_kg": 600, "earliest_s": 1000, "latest_s": 2000},
            {"id": "c", "x_km": 0, "y_km": 4, "demand_kg": 400},
        ],
        "vehicles": [{"type": "ldv", "count": 2}],
    }


@pytest.fixture
def example_file(example, tmp_path):
    path = tmp_path / "example.json"
    path.write_text(json.dumps(example))
    return path


@pytest.fixture
def page():
    """A page of a real Chromium that resolves no name, so it can reach nothing but 127.0.0.1."""
    chromium = (
        os.environ.get("PRPSO_CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    )
    if not chromium:
        pytest.skip("Chromium is absent; install it or set PRPSO_CHROMIUM")
    with sync_playwright() as playwright:
        arguments = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server"]
        browser = playwright.chromium.launch(executable_path=chromium, args=arguments)
        yield browser.new_page(viewport={"width": 1500, "height": 900})
        browser.close()


@pytest.fixture(scope="session", autouse=True)
def _private_cache(tmp_path_factory):
    os.environ["XDG_CACHE_HOME"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session", autouse=True)
def _ctrl_c_is_heard():
    """A script's background job starts with Ctrl-C ignored, and would pass that on to every child."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
