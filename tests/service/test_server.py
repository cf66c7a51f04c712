"""prpso serve, as its clients meet it."""

from concurrent.futures import ThreadPoolExecutor

import openrouteservice
import pytest
from openrouteservice import optimization

from tests.support.commands import command
from tests.support.server import serving
from tests.support.vroom_requests import request

QUICK, ENDLESS = (request(1, 20) | {"options": {"l": seconds}} for seconds in (0.05, 250))


@pytest.fixture(scope="module")
def server():
    with serving("--workers", 1, "--max-waiting", 6, "--max-tasks", 30, "--max-megabytes", 0.1) as own:
        yield own


def test_a_public_client_works_unchanged(server):
    client = openrouteservice.Client(base_url=f"http://127.0.0.1:{server.port}")
    jobs = [optimization.Job(id=at, location_index=at, amount=[1]) for at in (1, 2)]
    van = optimization.Vehicle(id=5, profile="car", start_index=0, end_index=0, capacity=[4])
    found = client.optimization(jobs=jobs, vehicles=[van], matrix=[[0, 5, 9], [5, 0, 3], [8, 3, 0]])
    assert [step.get("id") for step in found["routes"][0]["steps"]] == [None, 1, 2, None]


def test_our_own_instances(server, example):
    status, result = server.ask(example, "/solve?time_limit=0.1")
    assert (status, result["status"], result["vehicles"]) == (200, "feasible", 2)


@pytest.mark.parametrize(
    ("body", "path", "status", "code"),
    [
        (b"{", "/", 400, 2),
        (b"\xff\xfe\0", "/", 400, 2),
        (b"[" * 50_000, "/", 400, 2),
        (QUICK | {"roads": "map.osm"}, "/", 400, 2),
        (b'"instance.json"', "/solve", 400, 2),
        ({}, "/solve?seed=-1", 400, 2),
        ({"vehicles": [{"id": 1, "start": [0, 0]}], "jobs": [{"id": 1, "location": [0, 1]}]}, "/", 500, 3),
        (request(1, 40), "/", 413, 4),
        (QUICK | {"options": {"l": 301}}, "/", 413, 4),
        (b" " * 100_001, "/", 413, 4),
    ],
    ids="cut binary deep key name query no-map tasks time size".split(),
)
def test_a_bad_request_gets_its_status(server, body, path, status, code):
    found, answer = server.ask(body, path)
    assert (found, answer["code"]) == (status, code) and answer["error"]


def test_a_full_queue_answers_at_once_and_hanging_up_ends_a_search(server):
    connections = [server.send(ENDLESS) for _ in range(7)]
    server.wait_until_it_has(7)
    assert server.ask(QUICK)[0] == 503
    for connection in connections:
        connection.close()
    server.wait_until_it_has(0)
    # The only worker would be busy for longer than a client waits.
    assert server.ask(QUICK)[0] == 200


def test_bad_requests_harm_no_other(server):
    bodies = [QUICK, b"{", QUICK | {"jobs": 3}] * 8
    with ThreadPoolExecutor(5) as clients:
        assert [status for status, _ in clients.map(server.ask, bodies)] == [200, 400, 400] * 8


def test_the_page_of_the_api_needs_no_network(server, page):
    asked = []
    page.on("request", lambda own: asked.append(own.url))
    page.goto(f"http://127.0.0.1:{server.port}/docs")
    assert all(word in page.inner_text("body") for word in ("/solve", "time_windows", "30 tasks"))
    assert len(asked) == 1 and server.ask(None, "/openapi.json")[1]["paths"].keys() == {
        "/",
        "/solve",
        "/health",
    }


def test_a_token_is_needed_beyond_loopback_and_is_then_asked_for():
    assert "PRPSO_TOKEN" in command("serve", "--host", "localhost.invalid", code=2)
    with serving(PRPSO_TOKEN="secret") as server:
        tokens = ({}, {"Authorization": "Bearer wrong"}, {"Authorization": "Bearer secret"})
        assert [server.ask(QUICK, headers=own)[0] for own in tokens] == [401, 401, 200]
