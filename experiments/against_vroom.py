"""`prpso vroom` beside VROOM, and the server under load: python -m experiments.against_vroom [FIRST_SEED].

VROOM runs at its highest level on one core, and we get the seconds that it took. Its -c then checks our answer.
"""

import json
import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import psutil

from experiments.measuring import store
from prpso.formats.vroom.request import parse_request
from prpso.service.vroom import Settings, answer
from tests.support.server import serving
from tests.support.vroom_requests import objective, real_vroom, request, with_steps

SIZES = (1000, 1000, 500, 500, *[300] * 4, *[200] * 4, *[100] * 8)
# In these, each vehicle has a start, a shift and a capacity of its own.
SIZES_WITH_UNLIKE_VEHICLES = (300, 300, *[200] * 4, *[100] * 4)
# VROOM is stopped after this, as some of the largest problems would take it far longer.
MOST_SECONDS = 120


def compare(seed, size, are_vehicles_unlike):
    kept = Path(f"outputs/against_vroom/{seed}-{size}.json")
    given = request(seed, size, are_vehicles_unlike)
    if not kept.exists():
        kept.parent.mkdir(parents=True, exist_ok=True)
        kept.write_text(json.dumps(real_vroom(given, "-x", "5", "-l", str(MOST_SECONDS))))
    theirs = json.loads(kept.read_text())
    seconds = theirs["summary"]["computing_times"]["solving"] / 1000
    answer(parse_request(request(seed, 30) | {"options": {"l": 0.01}}), Settings())
    ours = answer(parse_request(given | {"options": {"l": seconds}}), Settings())
    checked = real_vroom(with_steps(given, ours), "-c")
    row = {
        "seed": seed,
        "tasks": size,
        "seconds": seconds,
        "vroom": objective(theirs),
        "sisr": objective(ours),
    }
    row["our_seconds"] = ours["summary"]["computing_times"]["solving"] / 1000
    row["violations"] = len(checked["summary"]["violations"]) + (
        objective(checked)[:2] != objective(ours)[:2]
    )
    row["cost_difference"] = checked["summary"]["cost"] - ours["summary"]["cost"]
    print(row, flush=True)
    return row


def under_load():
    """Rounds of 200 requests from 20 clients, of which a fifth are malformed and a fifth abandoned."""
    quick, endless = (request(1, 20) | {"options": {"l": seconds}} for seconds in (0.1, 100))
    with serving() as server:

        def client(number):
            if number % 5 == 0:
                connection = server.send(endless)
                time.sleep(0.3)
                connection.close()
                return True
            body, status = (b'{"jobs": [', 400) if number % 5 == 1 else (quick, 200)
            return server.ask(body)[0] == status

        seconds, right, megabytes = [], 0, []
        for _ in range(21):
            began = time.perf_counter()
            server.ask(quick)
            seconds.append(time.perf_counter() - began)
        for _ in range(5):
            with ThreadPoolExecutor(20) as clients:
                right += sum(clients.map(client, range(200)))
            server.wait_until_it_has(0)
            megabytes.append(round(psutil.Process(server.pid).memory_info().rss / 1e6))
    warm = {"median": round(statistics.median(seconds[1:]), 3), "most": round(max(seconds[1:]), 3)}
    return {"warm_seconds": warm, "requests": 1000, "right": right, "megabytes_by_round": megabytes}


def main(first_seed):
    with ProcessPoolExecutor(2) as pool:
        sizes = [*SIZES, *SIZES_WITH_UNLIKE_VEHICLES]
        are_unlike = [number >= len(SIZES) for number in range(len(sizes))]
        rows = list(pool.map(compare, range(first_seed, first_seed + len(sizes)), sizes, are_unlike))
    store("against_vroom", "against_vroom", {"runs": rows, "server": under_load()})


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100)
