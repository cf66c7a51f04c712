"""The reference optima of tiny days with rich rules, in 0.3 s each: python -m experiments.tiny_days DATA"""

import json
import sys
from pathlib import Path

import prpso
from experiments.measuring import store


def measure(path):
    """Excesses are in percent of the cost of driving, which is all but the fixed costs."""
    cases, excesses, seconds = list(map(json.loads, path.read_text().splitlines())), [], 0.0
    for case in cases:
        result = prpso.solve(prpso.read(case["instance"]), time_limit=0.3)
        seconds = max(seconds, result.seconds)
        if result.has_plan:
            driving = result.cost - sum(route.fixed_cost for route in result.routes)
            excesses.append(100 * (result.cost - case["cost"]) / driving)
    return {
        "instances": len(cases),
        "plans": len(excesses),
        "within_0.3_percent": sum(excess <= 0.3 for excess in excesses),
        "excess_percent": [round(min(excesses), 3), round(max(excesses), 3)],
        "most_seconds": round(seconds, 2),
    }


if __name__ == "__main__":
    sets = {
        name: measure(Path(sys.argv[1]) / f"reference/{name}.jsonl") for name in ("tiny_day", "tiny_electric")
    }
    store("tiny_days", "tiny_days DATA", {"sets": sets})
