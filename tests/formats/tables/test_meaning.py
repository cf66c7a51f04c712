"""Every word, value and column is accounted for, and every option that a message offers works."""

import json
import re
import shlex

import pytest

import prpso
from tests.support.stop_lists import HEADER, ROWS, posed, text, warnings


@pytest.fixture
def fleet_of(read, tmp_path):
    def fleet_of(content, stops=None, **options):
        (tmp_path / "fleet.csv").write_text(content)
        return read(stops or text(), fleet=tmp_path / "fleet.csv", **options)

    return fleet_of


@pytest.mark.parametrize(
    ("heading", "cell", "key", "value"),
    [
        ("Fuel price (cents per litre)", "165", "fuel_price", 1.65),
        ("Dieselpreis ct/l", "179", "fuel_price", 1.79),
        ("Diesel (€/l)", "1.7", "fuel_price", 1.7),
        ("Fuel price per gallon", "$3.90", "fuel_price", 3.9 / 3.785411784),
        ("Fuel price per imperial gallon", "6.5", "fuel_price", 6.5 / 4.54609),
        ("Fuel price", "165 ct", "fuel_price", 1.65),
        ("Cost per 100 km", "25", "cost_per_km", 0.25),
        ("Kosten €/100km", "25", "cost_per_km", 0.25),
        ("Cost per mile", "$0.80", "cost_per_km", 0.8 / 1.609344),
        ("Pence per mile", "45", "cost_per_km", 0.45 / 1.609344),
        ("Wage per minute", "0.3", "wage_per_hour", 18),
        ("Costo por hora", "18", "wage_per_hour", 18),
        ("Salaire journalier", "140", "fixed_cost", 240),
        ("Tageslohn", "140", "fixed_cost", 240),
        ("Cost per day", "140", "fixed_cost", 140),
        ("Cargo space (m³)", "8", "capacities", {"volume": 8}),
        ("Capacité (l)", "8000", "capacities", {"volume": 8}),
        ("Ladevolumen", "8 m3", "capacities", {"volume": 8}),
        ("Volume (cu ft)", "100", "capacities", {"volume": 2.8316846592}),
        ("Height (cm)", "260", "height_m", 2.6),
    ],
)
def test_prices_and_limits_have_units(fleet_of, heading, cell, key, value):
    instance = fleet_of(f"type,{heading}\nldv,{cell}\n")
    assert getattr(instance.vehicles[0], key) == pytest.approx(value)
    assert instance.vehicles[0].capacity_kg == 1200
    assert key == "capacities" or not warnings(instance)


@pytest.mark.parametrize(
    ("heading", "cell", "words"),
    [
        ("Monthly salary", "2800", "only a price by the hour or by the day"),
        ("Jahresgehalt", "36000", "only a price by the hour or by the day"),
        ("Break rule", "as agreed", "was not used"),
        ("Range", "long", "was not used"),
        ("Przerwa", "12:00", "not understood"),
    ],
)
def test_a_fleet_s_rule_that_is_not_kept_is_named_once(fleet_of, heading, cell, words):
    instance = fleet_of(f"type,Shift,{heading}\nldv,07:00-17:00,{cell}\n")
    assert instance.vehicles == fleet_of("type,Shift\nldv,07:00-17:00\n").vehicles
    assert words in warnings(instance) and warnings(instance).count(repr(heading)) == 1


@pytest.mark.parametrize(
    ("column", "words"),
    [
        (("Priority", "", "A", "B"), "do not hold priorities"),
        (("Required vehicle", "", "small", ""), "any vehicle may serve any stop"),
        (("Kühlung", "", "ja", "nein"), "any vehicle may serve any stop"),
        (("Origin", "", "Basel", "Bern"), "all goods leave from the depot"),
        (("Volume (l)", "", "300", "200"), "is a volume, not a weight"),
        (("Delivery date", "", "2025-03-03", "2025-03-04"), "2 different dates"),
        (("Route", "", "", "A", "", ""), "only 1 of the 4 stops"),
        (("Kategoria", "", "A", "B"), "not understood"),
    ],
)
def test_a_stop_s_rule_that_is_not_kept_is_named_once(read, column, words):
    rows = [*ROWS, "Inn,47.1,8.1,5,,", "Mill,47.2,8.1,5,,"][: len(column) - 1]
    instance = read(text(HEADER, rows, *column))
    assert posed(instance) == posed(read(text(HEADER, rows)))
    assert words in warnings(instance) and warnings(instance).count(repr(column[0])) == 1


@pytest.mark.parametrize(
    "column",
    [
        ("Address", "", "4 Mill Street", "2 Lake Road"),
        ("Phone", "", "0411234567", "0417654321"),
        ("Delivery notes", "", "Ring twice", "Cold store at the back"),
        ("Order value (EUR)", "", "120.5", "80"),
        ("PLZ", "", "6003", "6004"),
        ("Customer no", "", "17", "18"),
        ("Status", "", "open", "confirmed"),
        ("Hazardous", "", "no", "no"),
        ("Driver", "", "A", "B"),
        ("Uwagi", "", "brama od podwórza", "dzwonić dwa razy"),
    ],
    ids=lambda column: column[0],
)
def test_a_detail_causes_no_warning(read, column):
    instance = read(text(HEADER, ROWS, *column))
    assert not warnings(instance) and instance.stops[1].details == {column[0]: column[2]}


@pytest.mark.parametrize(
    "column",
    [
        ("Status", "", "open", "Cancelled by customer"),
        ("Auftragsstatus", "", "offen", "storniert"),
        ("Estado", "", "pendiente", "entregado"),
        ("Cancelled", "", "no", "yes"),
        ("Active", "1", "1", "0"),
        ("Phase", "", "new", "cancelled"),
    ],
)
def test_what_is_cancelled_is_left_out_and_named(read, column):
    instance = read(text(HEADER, [*ROWS[:2], "Grocer,,,350,,"], *column))
    assert [stop.id for stop in instance.stops] == ["Depot", "Bakery"]
    assert any("ot planned" in note and "'Grocer'" in note for note in instance.notes)


@pytest.mark.parametrize(
    "status", ["in workshop", "out of service", "nicht verfügbar", "en panne", "no disponible"]
)
def test_a_vehicle_that_is_unavailable_does_not_drive(fleet_of, status):
    instance = fleet_of(f"name,capacity,Status\nbig,1600,{status}\nsmall,900,available\n")
    assert [vehicle.name for vehicle in instance.vehicles] == ["small"] and not warnings(instance)


def test_a_status_that_is_not_understood_is_planned_with_a_warning(read):
    instance = read(text(HEADER, ROWS, "Status", "", "open", "out for delivery"))
    assert instance.num_customers == 2 and "'out for delivery' are planned" in warnings(instance)


def test_a_gross_weight_is_no_payload(fleet_of):
    def weights(content):
        vehicle = fleet_of(content).vehicles[0]
        return vehicle.type, vehicle.curb_weight_kg, vehicle.capacity_kg

    assert weights("Max gross weight (kg),Empty weight (kg)\n3500,2500\n") == ("ldv", 2500, 1000)
    assert weights("Zul. Gesamtgewicht (t),Nutzlast (t)\n12,5\n") == ("mdv", 7000, 5000)
    assert weights("GVW\n3500\n") == ("ldv", 2300, 1200) and "estimates" in warnings(fleet_of("GVW\n3500\n"))
    with pytest.raises(prpso.InputError, match="payload of 4000 kg is not below the gross weight of 3500"):
        fleet_of("PTAC,Charge utile\n3500,4000\n")


@pytest.mark.parametrize("last", ["", "Total,1900\n", "Summe,1900\n", ",1900\n"])
def test_vehicles_named_by_plate_are_one_each_and_totals_are_none(fleet_of, last):
    vehicles = fleet_of(f"Plate number,Capacity (kg)\nLU 1,900\n20432,500\n20433,500\n{last}").vehicles
    assert [(own.name, own.count) for own in vehicles] == [("LU 1", 1), ("20432", 1), ("20433", 1)]


@pytest.mark.parametrize(
    ("columns", "cells", "words"),
    [
        ("wage", "2400", "wage_per_hour is unusual"),
        ("fuel price", "179", "fuel_price is high"),
        ("cost per km", "25", "cost_per_km is unusual"),
        ("height", "260", "height_m is unusual"),
        ("volume", "8000", "the volume in m3 is unusual"),
        ("fuel price,wage,fixed cost", "150,1800,12000", None),
    ],
)
def test_values_are_held_against_what_is_plausible(fleet_of, columns, cells, words):
    described = warnings(fleet_of(f"type,{columns}\nldv,{cells}\n"))
    assert words in described if words else not described


def test_positions_are_held_against_what_is_plausible(read):
    degrees = read(text(HEADER.replace("Lat,Lon", "y,x")))
    assert posed(degrees) == posed(read(text())) and "look like degrees" in warnings(degrees)
    assert not warnings(read("id,x,y,kg\ndepot,40,50,\na,45,68,10\nb,42,66,10\n"))
    assert "are 0, as a failed look-up leaves them, for 'b'" in warnings(
        read("id,lat,lon\ndepot,5.6,-0.19\na,5.65,-0.15\nb,0,0\n")
    )


def test_a_bare_capacity_takes_the_only_count_of_the_stops(fleet_of):
    instance = fleet_of("name,capacity\nvan,8\n", text(HEADER.replace("Demand (kg)", "Pallets")))
    assert (instance.vehicles[0].capacities, instance.stops[1].loads) == ({"pallets": 8}, {"pallets": 400})


def test_a_column_of_units_gives_each_row_its_own(read):
    instance = read(text(HEADER.replace(" (kg)", ""), ROWS, "Unit", "", "kg", "lb"))
    assert [stop.demand_kg for stop in instance.stops] == pytest.approx([0, 400, 350 * 0.45359237])


def test_a_depot_s_second_window_is_warned_of_and_a_second_shift_refused(read, fleet_of):
    assert "open between its windows" in warnings(read('id,x,y,window\nd,0,0,"08:00-12:00, 14:00-18:00"\n'))
    with pytest.raises(prpso.InputError, match="'shift'.*only one window"):
        fleet_of("type,shift\nldv,08:00-11:00; 16:00-20:00\n")


def offers(message):
    """Each run of options in a message, as arguments of prpso.read."""
    for run in re.findall(r"(?:--(?:column|time-unit) (?:'[^']*'|[^\s;]*[^\s;.,]) ?)+", message):
        words, options = shlex.split(run), {"columns": {}}
        for flag, value in zip(words[::2], words[1::2], strict=True):
            if flag == "--column":
                options["columns"].update([value.split("=")])
            else:
                options["time_unit"] = value
        if "HEADING" not in run:
            yield run.strip(), options


@pytest.mark.parametrize(
    ("stops", "fleet"),
    [
        (text(HEADER.replace("Demand (kg)", "Fracht")), None),
        (text(HEADER.replace("Demand (kg)", "Quantity")), None),
        (text(HEADER.replace("Demand", "Peak demand")), None),
        (text(HEADER.replace("(kg)", "(tons)")), None),
        (text(HEADER.replace("Closes", "Ready")), None),
        (text(HEADER.replace("Closes", "Letzter")), None),
        (text(HEADER.replace("Lat,Lon", "y,x")), None),
        (text(HEADER, ROWS, "Quantity", "", "4", "5"), None),
        (text(HEADER, ROWS, "Penalty", "", "40", "50"), None),
        (text(HEADER, ROWS, "Requirements", "", "lift", ""), None),
        (text(HEADER, ROWS, "Tempo entrega", "", "10", "15"), None),
        (text(HEADER, ROWS, "Status", "", "open", "delivered"), None),
        (text(HEADER, ROWS, "Status", "void", "void", "void"), None),
        ("id,lat,lon\ndepot,114.1,22.3\na,114.2,22.4\n", None),
        ("id,x,y,opens,closes,service\ndepot,0,0,7,18,0\na,3,4,8,12,15\n", None),
        ("id,x,y,opens,closes\ndepot,0,0,420,1080\na,3,4,480,720\n", None),
        (text(), "type,Payload (kg),Payload (lb)\nldv,900,1984\n"),
        (text(), "type,Ruimte\nldv,900\n"),
        (text(), "type,Insurance (EUR)\nldv,45\n"),
        (text(), "type,Fuel cost per mile\nldv,0.2\n"),
        (text(), "type,Conut\nldv,2\n"),
        (text(), "type,Max duration\nldv,8\n"),
        (text(), "Number,capacity\n1,900\n2,900\n3,900\n"),
        (text(HEADER.replace("Demand (kg)", "Pallets")), "name,capacity\nvan,900\n"),
    ],
    ids=range(24),
)
def test_every_option_that_a_message_offers_settles_it(read, fleet_of, stops, fleet):
    def attempt(**options):
        return fleet_of(fleet, stops, **options) if fleet else read(stops, **options)

    try:
        messages = [note for note in attempt().notes if note.startswith("Warning")]
    except prpso.InputError as error:
        messages = [str(error)]
    offered = [(message, *offer) for message in messages for offer in offers(message)]
    assert offered
    for message, run, options in offered:
        instance = attempt(**options)
        assert message not in instance.notes, run
        assert not re.search("Is the unit|Are the times", warnings(instance)) or "tons" in run


def test_a_matrix_follows_the_engine_s_positions_and_the_rows_that_were_left_out(read, tmp_path):
    def lengths(content, metres, places=()):
        points = [{"location": place} for place in places]
        (path := tmp_path / "table.json").write_text(json.dumps({"distances": metres, "sources": points}))
        return (instance := read(content, matrix=path)).lengths_m[0].tolist(), warnings(instance)

    metres = [[0, 9000, 19000], [9000, 0, 12000], [19000, 12000, 0]]
    turned = [[0, 19000, 9000], [19000, 0, 12000], [9000, 12000, 0]]
    assert lengths(text(), turned, [[8, 47], [8.14, 47.09], [8.03, 47.06]]) == (metres[0], "")
    assert "'Grocer' (" in lengths(text(), metres, [[8, 47], [8.03, 47.06], [8.17, 47.11]])[1]
    assert lengths(text(HEADER, ROWS, "Status", "", "cancelled", "open"), metres) == ([0, 19000], "")
    with pytest.raises(prpso.InputError, match="is for other places"):
        lengths(text(), metres, [[9, 47], [9.03, 47.06], [9.14, 47.09]])
