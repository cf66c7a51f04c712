import json

import pytest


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
