"""The page of a large plan, whose routes' details are laid out only when they are chosen."""

import prpso
from prpso.dispatch.page import plan_page
from tests.support.large_days import day

NAME = "</script><img src=x onerror=alert(1)> & O'Neill"


def test_a_route_is_found_by_a_stop_an_address_or_its_number(page, tmp_path):
    data, events = day(3100, "windows"), []
    data["stops"][77]["details"] = {"address": NAME}
    instance = prpso.read(data)
    result = prpso.solve(instance, iterations=1)
    (tmp_path / "plan.html").write_text(plan_page(instance, result), encoding="utf-8")
    for name in ("dialog", "pageerror"):
        page.on(name, events.append)
    page.goto((tmp_path / "plan.html").as_uri())
    assert page.locator(".sheet, #map .stop, img").count() == 0

    def found(query):
        page.fill("#find", query)
        page.press("#find", "Enter")
        return page.inner_text("#found")

    def place(stop):
        number, route = next(own for own in enumerate(result.routes, 1) if stop in own[1].stops)
        return f"Route {number}, stop {route.stops.index(stop) + 1}"

    assert found("12") == place("12") and page.locator("#map .stop.chosen circle").is_visible()
    assert found("& o'neill") == place("77") and NAME in page.text_content(".calls .chosen")
    assert found("route 5") == "Route 5" and page.locator("#route-5").is_visible()
    assert found("nowhere") == "Not on any route."
    assert not events and page.locator("img").count() == 0
