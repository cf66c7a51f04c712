"""Headings by their words, depots and doubts."""

import csv
import io

import numpy as np
import pytest

import prpso
from tests.support.commands import command
from tests.support.stop_lists import HEADER, ROWS, posed, text, warnings

DIALECTS = {
    "id": ["Name", "customer_id", "Kunde", "Nom du client", "Nombre", "Cliente", "Klantnummer", "outletName"],
    "lat": [
        "Lat",
        "customer_latitude",
        "Breitengrad",
        "Latitud",
        "Latitudine",
        "Breedtegraad",
        "dropoff_lat",
        "GPSLat",
    ],
    "lon": [
        "Lon",
        "customer_longitude",
        "Längengrad",
        "Longitud",
        "Longitudine",
        "Lengtegraad",
        "dropoff_lon",
        "lng",
    ],
    "demand": [
        "Demand",
        "total_weight",
        "Liefergewicht",
        "Poids",
        "Peso bruto",
        "Carico",
        "Lading",
        "package weight",
    ],
    "earliest": [
        "Opens",
        "tw_start",
        "Zeitfenster von",
        "Heure de début",
        "Hora inicio",
        "Dalle",
        "Vanaf",
        "Slot begins",
    ],
    "latest": [
        "Closes",
        "deadline",
        "Spätestens",
        "Fin du créneau",
        "Hasta",
        "Até",
        "Eindtijd",
        "promised_by",
    ],
    "service": [
        "Service",
        "unloading time",
        "Entladezeit",
        "Durée",
        "Tiempo de servicio",
        "Tempo di scarico",
        "Lostijd",
    ],
}


@pytest.mark.parametrize("seed", range(150))
def test_one_round_in_random_dialects_is_one_instance(read, seed):
    random = np.random.default_rng(seed)

    def pick(options):
        return options[random.integers(len(options))]

    stops = [
        {
            "id": "Depot",
            "lat": 47.0,
            "lon": 8.0,
            "demand": 0,
            "earliest": 25200,
            "latest": 61200,
            "service": 0,
        },
        {
            "id": "Café",
            "lat": 47.06,
            "lon": 8.03,
            "demand": 412.5,
            "earliest": 28800,
            "latest": 30600,
            "service": 900,
        },
        {
            "id": "Müller",
            "lat": 47.09,
            "lon": 8.14,
            "demand": 350,
            "earliest": 36000,
            "latest": 45000,
            "service": 1800,
        },
    ]
    delimiter, mark = pick([(",", "."), (";", ","), ("\t", "."), ("|", "."), ("\t", ",")])
    headings, sizes = {field: pick(names) for field, names in DIALECTS.items()}, {"lat": 1, "lon": 1}
    for field in ("demand", "earliest", "latest", "service"):
        unit, sizes[field] = pick(
            [("kg", 1), ("t", 1000), ("g", 0.001)]
            if field == "demand"
            else [("", 0), ("s", 1), ("minutes", 60), ("h", 3600)]
        )
        headings[field] = (
            pick(["{} ({})", "{}_{}", "{} [{}]", "{} in {}"]).format(headings[field], unit)
            if unit
            else headings[field]
        )

    def cell(field, value):
        if field == "id" or not sizes[field]:
            return value if field == "id" else f"{value // 3600}:{value // 60 % 60:02}"
        return f"{value / sizes[field]:.10g}".replace(".", mark)

    fields, buffer = random.permutation(list(DIALECTS)), io.StringIO()
    writer = csv.writer(buffer, delimiter=delimiter, lineterminator=pick(["\n", "\r\n"]))
    writer.writerow(
        pick([str, str.upper])(headings[field]) if headings[field].istitle() else headings[field]
        for field in fields
    )
    writer.writerows([cell(field, stops[at][field]) for field in fields] for at in random.permutation(3))
    instance = read(buffer.getvalue().encode(pick(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
    keys = ("lat", "lon", "demand_kg", "earliest_s", "latest_s", "service_s")
    assert instance.stops[0].id == "Depot"
    for stop, wanted in zip(sorted(instance.stops, key=lambda stop: stop.lat), stops, strict=True):
        assert stop.id == wanted["id"] and [getattr(stop, key) for key in keys] == pytest.approx(
            list(wanted.values())[1:]
        )


def test_what_was_understood_is_shown(read):
    assert read(text()).notes[:3] == (
        "Read id from 'Name', lat from 'Lat', lon from 'Lon', demand from 'Demand (kg)' in kg, earliest from 'Opens',"
        " latest from 'Closes'.",
        "The depot is 'Depot', by name.",
        "There are 2 stops, 750 kg to deliver, windows from 08:00 to 10:30.",
    )


@pytest.mark.parametrize(
    "heading", ["Zip", "order_value", "Distance km", "Phone", "Start odometer", "From", "Priority"]
)
def test_a_column_of_something_else_changes_nothing_and_stays_with_its_stop(read, heading):
    instance = read(text(HEADER, ROWS, heading, "", "8000", "0412"))
    assert posed(instance) == posed(read(text())) and instance.stops[2].details == {heading: "0412"}


def test_of_two_columns_for_one_field_the_choice_is_shown_and_can_be_changed(read):
    content = text(HEADER, ROWS, "Quantity", "", "4", "5")
    assert (
        "'Quantity' was not used, as 'Demand (kg)' is used instead. To use it, give --column demand=Quantity"
        in warnings(read(content))
    )
    assert read(content, columns={"demand_t": "quantity"}).stops[1].demand_kg == 4000
    windowed = text(
        "Name,Lat,Lon,kg,Time window",
        [row.replace("0,1", "0-1").replace("0,08:3", "0-08:3") for row in ROWS],
        "Start",
        *["07:00"] * 3,
    )
    assert "'Start' was not used" in warnings(read(windowed.replace("0-10:00", "0,10:00")))


def test_a_count_is_a_further_load_once_a_vehicle_limits_it(read, tmp_path):
    content = text(HEADER.replace("(kg)", "(pallets)"))
    alone = read(content)
    assert (
        not alone.per_segment
        and not alone.stops[1].demand_kg
        and "is a count, not a weight" in warnings(alone)
    )
    (fleet := tmp_path / "fleet.csv").write_text("type,Max. Paletten\nldv,500\n")
    limited = read(content, fleet=fleet)
    assert (limited.stops[1].loads, limited.vehicles[0].capacities) == ({"pallets": 400}, {"pallets": 500})


@pytest.mark.parametrize(
    ("rows", "extra", "options", "warned"),
    [
        ([ROWS[1], ROWS[2], ROWS[0]], (), {}, True),
        ([ROWS[1], ROWS[0], ROWS[2]], ("Type", "customer", "Lager", "customer"), {}, False),
        ([ROWS[1], ROWS[0], ROWS[2]], ("is_depot", "0", "1", "0"), {}, False),
        ([ROWS[1], ROWS[0], ROWS[2]], (), {"depot": "Depot"}, False),
        ([ROWS[1], ROWS[0], ROWS[2]], (), {"depot": (47, 8)}, False),
    ],
)
def test_the_depot_is_found(read, rows, extra, options, warned):
    instance = read(text(HEADER, rows, *extra), **options)
    assert posed(instance) == posed(read(text())) and bool(warnings(instance)) == warned


def test_a_customer_is_never_made_the_depot_in_silence(read):
    with pytest.raises(prpso.InputError, match="'Bakery', has a load like a customer. --depot ID"):
        read(text(rows=ROWS[1:]))
    assert "'a', is taken as the depot, though nothing" in warnings(read("id,x,y\na,0,0\nb,1,1\n"))
    added = read(text(rows=ROWS[1:]), depot="47.5,8.5")
    assert (added.stops[0].id, added.stops[0].lon, added.num_customers) == ("Depot", 8.5, 2)
    assert read(text(rows=[ROWS[0], ROWS[1].replace("Bakery", "Home Depot")])).num_customers == 1


def test_a_second_depot_gets_vehicles_and_a_common_origin_is_the_depot(read):
    instance = read(text(rows=[*ROWS, "Depot South,46.9,8.1,,,"]))
    assert (
        [vehicle.start for vehicle in instance.vehicles] == list(instance.depots) == ["Depot", "Depot South"]
    )
    orders = "order_id,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon\n1,47,8,47.1,8.1\n2,{},8,47.2,8.2\n"
    assert [stop.lat for stop in read(orders.format(47)).stops] == [47, 47.1, 47.2]
    with pytest.raises(prpso.InputError, match="none is the depot. --depot"):
        read(orders.format(46))


def test_orders_of_one_customer_are_all_delivered(read):
    rows = [*ROWS, ROWS[1]]
    assert [stop.id for stop in read(text(HEADER, rows, "Order ID", "D", "A1", "A2", "A3")).stops] == [
        "D",
        "A1",
        "A2",
        "A3",
    ]
    assert read(text(rows=rows)).stops[3].id == "Bakery (2)"


def test_doubt_is_loud_and_the_option_that_it_names_settles_it(read, tmp_path):
    content = text("Name,Lat,Lon,Fracht,Erster,Letzter")
    described = warnings(read(content))
    assert (
        "no demands, but 'Fracht' could hold them. To use one, give --column demand=Fracht" in described
        and "--column latest=Letzter" in described
    )
    printed = command("solve", "stops.csv", "--iterations", 9, "--report", "a.html", cwd=tmp_path)
    assert (
        printed.count("--column demand=Fracht") == 1 and "2 doubts" in printed.partition("feasible, cost")[2]
    )
    assert "--column demand=Fracht" in (tmp_path / "a.html").read_text()
    columns = {"demand": "Fracht", "opens": "Erster", "latest": "Letzter"}
    assert posed(read(content, columns=columns)) == posed(read(text()))
