"""The rules of a lawful day, traffic and batteries, as people write them in tables."""

import numpy as np
import pytest

import prpso
from tests.support.data import DATA, needs_data
from tests.support.stop_lists import text, warnings

PLACES = ["Name,Lat,Lon,kg", "Depot,47,8,", "Shop,47.1,8,50", "Bar,47,8.1,70"]
SPLIT = ((8 * 3600, 12 * 3600), (14 * 3600, 17 * 3600))


def listed(*columns):
    """Further columns: their headings, and the cells of the two customers."""
    headings, *cells = columns
    return "\n".join(map(",".join, zip(PLACES, [headings, "," * headings.count(","), *cells], strict=True)))


@pytest.fixture
def file(tmp_path):
    def write(name, content):
        (tmp_path / name).write_text(content)
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Opening hours", "08:00-12:00; 14:00-17:00"),
        ("Time window", "8:00 - 12:00 and 14:00 - 17:00"),
        ("Opens,Closes,Opens 2,Closes 2", "08:00,12:00,14:00,17:00"),
        ("tw1_start,tw1_end,tw2_start,tw2_end", "08:00,12:00,14:00,17:00"),
        ("Window 1,Window 2", "08:00-12:00,14:00-17:00"),
        ("Morning,Afternoon", "08:00-12:00,14:00-17:00"),
        ("Window,Closed", "08:00-17:00,12:00-14:00"),
        ("Opens,Closes,Lunch break", "08:00,17:00,12:00-14:00"),
    ],
)
def test_several_windows(read, headings, cells):
    instance = read(listed(headings, cells, "," * headings.count(",")))
    assert instance.stops[1].windows == SPLIT and not instance.stops[2].windows and not warnings(instance)


@pytest.mark.parametrize(
    ("headings", "cells", "key", "values"),
    [
        ("Late cost per hour,Closes", ("30,09:00", ",10:00"), "late_cost_per_hour", [30, None]),
        ("Setup (min)", ("5", ""), "setup_s", [300, 0]),
        ("Collect from", ("", "Shop"), "collect_from", [None, "Shop"]),
        ("Only vehicle", ("LDV", ""), "vehicle", ["ldv", None]),
        ("Priority", ("80", "10"), "priority", [80, 10]),
    ],
)
def test_a_stop_s_rule(read, headings, cells, key, values):
    instance = read(listed(headings, *cells), vehicles=["ldv:2"])
    assert [getattr(stop, key) for stop in instance.stops[1:]] == values and not warnings(instance)


def test_priorities_in_words(read):
    _, high, low = read(listed("Priority", "High", "Low")).stops
    assert high.priority > read(listed("Priority", "High", "")).stops[2].priority > low.priority


@pytest.mark.parametrize(
    "headings",
    [
        "order,pickup_lat,pickup_lon,delivery_lat,delivery_lon,kg",
        "order,Origin Latitude,Origin Longitude,Destination Latitude,Destination Longitude,kg",
        "order,from_lat,from_lng,to_lat,to_lng,kg",
    ],
)
def test_a_row_with_an_origin_and_a_destination(read, headings):
    instance = read(f"{headings}\nA,47.1,8,47.2,8.1,300\nB,47.3,8,47.1,8.2,200\n", depot="47,8")
    assert [(stop.id, stop.lat, stop.demand_kg, stop.collect_from) for stop in instance.stops[1:3]] == [
        ("A (pickup)", 47.1, 0, None),
        ("A", 47.2, 300, "A (pickup)"),
    ]
    assert not warnings(instance)


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Break", '"Lunch 12:00-13:30, 30 min"'),
        ("Lunch", "30 min between 12:00 and 13:30"),
        ("Break from,Break to,Break (min)", "12:00,13:30,30"),
        ("Break window,Break duration (min)", "12:00-13:30,30"),
        ("Pause", "12:00-13:30 (30 min)"),
    ],
)
def test_a_break(read, file, headings, cells):
    instance = read(text(), fleet=file("fleet.csv", f"name,type,{headings}\nvan,ldv,{cells}\n"))
    (pause,) = instance.vehicles[0].breaks
    assert (pause.earliest_s, pause.latest_s, pause.duration_s) == (43_200, 48_600, 1800)
    assert not warnings(instance)


@pytest.mark.parametrize(
    ("headings", "cells", "keys"),
    [
        ("Max continuous driving (h),Rest (min)", "4.5,45", {"max_driving_s": 16_200, "rest_s": 2700}),
        (
            "max_driving_s,rest_s,max_day_driving_s",
            "9000,900,20000",
            {"rest_s": 900, "max_day_driving_s": 20_000},
        ),
        ("Daily driving (h),Max stops,Max km", "9,20,150", {"max_day_driving_s": 32_400, "max_stops": 20}),
        ("Max distance (mi)", "100", {"max_distance_km": 160.9344}),
        ("Overtime after (h),Overtime per hour", "8,5", {"overtime_after_s": 28_800, "overtime_per_hour": 5}),
        ("Fuel,Battery (kWh)", "electric,68", {"battery_kwh": 68, "type": "e-ldv"}),
        ("Battery capacity (kWh),Charging power (kW)", "68,50", {"battery_kwh": 68, "max_charge_kw": 50}),
        ("batteryCapacity_kWh,Engine power (kW)", "68,120", {"battery_kwh": 68, "power_kw": 120}),
        ("Battery kWh,Reserve,Charge to", "50,10%,80 %", {"reserve_kwh": 5, "charge_to_kwh": 40}),
        ("Battery kWh,Reserve %,Max charge kW", "50,20,80", {"reserve_kwh": 10, "max_charge_kw": 80}),
        ("Fuel,Battery capacity,Price per kWh", "EV,40 kWh,0.31", {"battery_kwh": 40, "energy_price": 0.31}),
    ],
)
def test_a_vehicle_s_rule(read, file, headings, cells, keys):
    instance = read(text(), fleet=file("fleet.csv", f"type,{headings}\nldv,{cells}\n"))
    assert {key: getattr(instance.vehicles[0], key) for key in keys} == pytest.approx(keys)
    assert not warnings(instance)


@pytest.mark.parametrize(
    ("heading", "cell", "told"),
    [("Break (min)", "30", "needs a window"), ("Break start", "12:00", "needs a length")],
)
def test_half_of_a_break_is_not_dropped_in_silence(read, file, heading, cell, told):
    assert told in warnings(read(text(), fleet=file("fleet.csv", f"type,{heading}\nldv,{cell}\n")))


def test_hours_keep_a_stricter_limit(read, file):
    fleet = file("fleet.csv", "type,Daily driving (h)\nldv,6\n")
    van = read(text(), fleet=fleet, hours="eu").vehicles[0]
    assert (van.max_driving_s, van.rest_s, van.max_day_driving_s) == (16_200, 2700, 21_600)


def test_chargers_in_the_list_or_in_a_file(read, file):
    own = read(
        listed("Charger kW", "", "").replace("Bar,47,8.1,70,", "Plug,47,8.1,,50"), vehicles=["e-ldv:1"]
    )
    chargers = file("chargers.csv", "name,lat,lon,kW,price per kWh\nPlug,47,8.1,50,0.5\n")
    apart = read(text(), vehicles=["e-ldv:1"], chargers=chargers)
    assert [instance.stops[instance.chargers["Plug"]].charger_kw for instance in (own, apart)] == [50, 50]
    assert apart.stops[-1].charge_price == 0.5 and not warnings(own) + warnings(apart)


@pytest.mark.parametrize(
    "table",
    [
        "time,factor\n00:00,1\n07:00,0.5\n09:30,0.8\n",
        "from;to;km/h\n00:00;07:00;50\n07:00;09:30;25\n09:30;24:00;40\n",
        "period,speed\n00:00-07:00,100%\n07:00-09:30,50%\n09:30-00:00,80%\n",
    ],
)
def test_a_traffic_table(read, file, table):
    traffic = read(text(), traffic=file("traffic.csv", table)).traffic
    assert traffic.from_s.tolist() == [0, 25_200, 34_200] and traffic.factors.tolist() == [[1, 0.5, 0.8]]


def test_classes_of_road_differ(read, file):
    table = file("traffic.csv", "hour,motorway,local\n0,100,30\n8,50,24\n")
    assert read(text(), traffic=table).traffic.factors.tolist() == [[1, 0.8], [1, 0.5]]


@needs_data
def test_a_day_of_a_week_s_table(read):
    table = DATA / "traffic/los_angeles_kmh.csv"
    factors = read(text(), traffic=table, day="thu").traffic.factors
    assert factors.shape == (1, 24) and factors.max() == 1 and factors[0, 17] < 0.8
    with pytest.raises(prpso.InputError, match="--day"):
        read(text(), traffic=table)


@pytest.mark.parametrize(
    ("rows", "told"),
    [
        ("00:00,07:00,1\n08:00,24:00,0.5", "no row covers 07:00 to 08:00"),
        ("00:00,09:00,1\n08:00,24:00,0.5", "08:00 lies in two periods"),
        ("00:00,08:00,1\n08:00,24:00,0", "line 3: 'factor': is 0"),
        ("00:00,08:00,1\n08:00,20:00,0.5", "no row covers 20:00 to 24:00"),
        ("00:00,08:00,1\n08:00,24:00,", "is empty"),
    ],
)
def test_a_faulty_traffic_table(read, file, rows, told):
    with pytest.raises(prpso.InputError, match=told):
        read(text(), traffic=file("traffic.csv", f"from,to,factor\n{rows}\n"))


def test_matrices_for_several_times_of_day(read, file):
    def matrix(name, minutes):
        return file(name, "\n".join(",".join(map(str, row)) for row in minutes * (1 - np.eye(3, dtype=int))))

    given = [f"00:00={matrix('night_min.csv', 20)}", f"08:00={matrix('rush_min.csv', 60)}"]
    fleet = [{"type": "ldv", "count": 1, "earliest_s": 28_200, "departure": "opening", "wage_per_hour": 1000}]
    instance = read("\n".join(PLACES), matrix=given, fleet=fleet)
    route = prpso.evaluate(instance, {"routes": [{"vehicle": "ldv", "stops": ["Shop", "Bar"]}]}).routes[0]
    assert route.schedule[0].arrival_s == pytest.approx(28_800 + 1800, abs=1)
