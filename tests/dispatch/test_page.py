"""The plan's page in a real browser."""

import io
import re

import pytest
from pypdf import PdfReader

import prpso
from prpso.dispatch.page import plan_page
from prpso.model.text import short_time
from tests.dispatch.conftest import HOSTILE
from tests.support.large_days import day


@pytest.fixture
def opened(page, planned):
    """The page, which must raise no error, open no dialog and ask no host for anything."""
    events = []
    for name in ("dialog", "pageerror"):
        page.on(name, events.append)
    page.on("console", lambda message: message.type == "error" and events.append(message.text))
    page.on("request", lambda request: request.url.startswith(("file:", "data:")) or events.append(request))
    page.goto((planned[0] / "plan.html").as_uri())
    yield page
    assert not events


def view(page):
    return [float(number) for number in page.get_attribute("#map", "viewBox").split()]


def test_the_map_zooms_and_pans_by_mouse(opened):
    whole = view(opened)
    opened.mouse.move(300, 400)
    opened.mouse.wheel(0, -500)
    opened.wait_for_timeout(200)
    near = view(opened)
    opened.mouse.down()
    opened.mouse.move(400, 400, steps=3)
    opened.mouse.up()
    assert near[2] < whole[2] / 2 and view(opened)[0] < near[0] and view(opened)[2] == pytest.approx(near[2])
    opened.click("#show-all")
    assert view(opened) == pytest.approx(whole)
    assert opened.locator(
        "#map .road, #map .relief"
    ).count() == 2 and "OpenStreetMap contributors" in opened.inner_text("figcaption")


def test_the_map_zooms_by_two_fingers(opened):
    whole, session = view(opened), opened.context.new_cdp_session(opened)
    for kind, apart in (("touchStart", 40), ("touchMove", 80), ("touchMove", 160), ("touchEnd", 0)):
        points = [
            {"x": 350 + side * apart, "y": 400, "id": finger} for finger, side in enumerate((-1, 1)) if apart
        ]
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    opened.wait_for_timeout(200)
    assert view(opened)[2] == pytest.approx(whole[2] / 4, rel=0.1)


def test_choosing_marks_the_map_the_schedule_and_the_profile(opened):
    opened.click('#routes tr[data-route="2"] td:nth-child(3)')
    assert {own.get_attribute("data-route") for own in opened.locator(".chosen").all()} == {"2"}
    assert opened.locator("#map .chosen .line, .sheet.chosen, .lane.chosen").count() == 3
    opened.click('#map [data-stop="2.3"]')
    assert [
        opened.locator(f'{part} .chosen[data-stop="2.3"]').count() for part in ("#map", ".calls", ".profile")
    ] == [1, 1, 1]


def test_the_planner_s_figures(opened, planned):
    result = planned[1]
    assert f"wage {sum(route['wage_cost'] for route in result['routes']):.2f}" in opened.inner_text(
        "#cost-parts"
    )
    assert "5000 kg, but no vehicle carries" in opened.inner_text("#skipped")
    assert (
        "above the capacity" in opened.inner_text("#gained")
        and opened.locator(".track .service").count() == 50
    )
    assert f"at {short_time(result['routes'][0]['departure_s'])}. Load 1,200 kg" in opened.inner_text(
        "#route-1 .leaving"
    )


def sheets_of(page):
    pages = PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True))).pages
    assert float(pages[0].mediabox.height) == pytest.approx(842, abs=1)
    return [text for own in pages if "Phone and notes" in (text := own.extract_text())]


def test_long_texts_take_further_sheets_which_name_their_route(opened):
    sheets = sheets_of(opened)
    numbers = "".join(re.search(r"Stop of route (\d)", own)[1] for own in sheets)
    assert re.fullmatch("1{2,3}2{2,3}", numbers)
    assert sum(own.count("Long Lane") for own in sheets) == 49


def test_a_route_of_25_stops_with_usual_texts_is_one_sheet_of_a4(page, tmp_path):
    data = day(25, "plain") | {"vehicles": [{"type": "mdv", "count": 1}]}
    for stop in data["stops"]:
        stop["details"] = {"Address": "14 Mill Street, Upton", "Phone": "01632 960101", "Notes": "Ring twice"}
    instance = prpso.read(data)
    route = prpso.Route("mdv", tuple(stop.id for stop in instance.stops[1:]))
    page.set_content(plan_page(instance, prpso.evaluate(instance, prpso.Plan((route,)))))
    (sheet,) = sheets_of(page)
    assert sheet.count("Mill Street") == 26


def test_on_a_phone_nothing_scrolls_sideways_and_each_stop_has_its_links(opened):
    opened.set_viewport_size({"width": 375, "height": 700})
    assert opened.evaluate("document.documentElement.scrollWidth") <= 375
    links = [link.get_attribute("href") for link in opened.locator(".calls tr.stop a").all()]
    assert "tel:+441632960101" in links and sum(link.startswith("tel:") for link in links) == 49
    assert sum("destination=0.0" in link for link in links) == 50 and len(links) == 99


def test_users_texts_stay_text(opened):
    row = opened.locator(".calls tr", has_text=HOSTILE["Address"])
    assert all(text.strip() in row.inner_text() for text in HOSTILE.values())
    assert opened.locator("script, img").count() == 1
