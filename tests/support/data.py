"""Third-party data, which is not part of the repository."""

import csv
import json
import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
DATA = Path(os.environ.get("PRPSO_DATA", ROOT.parent / "shared" / "data"))
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the third-party data is absent; set PRPSO_DATA")


def csv_rows(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def tiny_cases():
    return [json.loads(line) for line in (DATA / "reference/tiny.jsonl").read_text().splitlines()]


def plan_of(routes):
    """A plan from text like "5 3|2 1"."""
    return {"routes": [{"vehicle": "ldv", "stops": route.split()} for route in routes.split("|")]}
