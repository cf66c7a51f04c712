"""On one small map: a short way of 1,400 m with a left turn, and a detour of 2,000 m straight on."""

import json
from dataclasses import replace

import pytest

import prpso
from prpso.dispatch.route_shapes import route_shapes
from prpso.formats.native.instance_compact import content_hash
from prpso.formats.writer import write_instance
from prpso.terrain.osm.measures import kilograms, metres
from tests.support import maps

START, FORK, MIDDLE, JOIN, GOAL = (1400, 0), (1400, 200), (900, 200), (400, 200), (200, 200)
ENDS = {"depot": START, "goal": GOAL}
SHORT, LONG = 1400, 2000
VAN, LORRY = "ldv:1", "mdv:1"


def build(folder, tags=None, vehicle=LORRY, places=ENDS, fleet=None, **extras):
    ways = [
        ([START, FORK], {}),
        ([FORK, MIDDLE, JOIN], tags or {}),
        ([JOIN, GOAL], {}),
        ([FORK, (1400, 500), (400, 500), JOIN], {}),
    ]
    vehicles = () if fleet else [vehicle]
    return maps.build(
        folder, places, ways, lambda east, north: 0 * east, vehicles=vehicles, fleet=fleet, extras=extras
    )


def there_and_back(instance):
    return tuple(round(instance.lengths_m[leg], -1) for leg in ((0, 1), (1, 0)))


@pytest.mark.parametrize(
    ("tags", "vehicle", "lengths"),
    [
        ({}, LORRY, (SHORT, SHORT)),
        ({"hgv:forward": "no"}, LORRY, (LONG, SHORT)),
        ({"motor_vehicle:backward": "no"}, VAN, (SHORT, LONG)),
        ({"oneway": "yes", "oneway:hgv": "no"}, LORRY, (SHORT, SHORT)),
        ({"oneway": "yes", "oneway:hgv": "no"}, VAN, (SHORT, LONG)),
        ({"hgv": "no"}, VAN, (SHORT, SHORT)),
        ({"hgv": "no"}, LORRY, (LONG, LONG)),
        ({"goods": "no"}, VAN, (LONG, LONG)),
        ({"goods": "no"}, LORRY, (SHORT, SHORT)),
        ({"access": "no", "motorcar": "yes"}, VAN, (SHORT, SHORT)),
        ({"access": "no", "motorcar": "yes"}, LORRY, (LONG, LONG)),
        ({"access": "destination"}, VAN, (LONG, LONG)),
        ({"maxweight": "3500 kg"}, VAN, (SHORT, SHORT)),
        ({"maxweight": "3500 kg"}, LORRY, (LONG, LONG)),
        ({"maxweight": "19 st"}, LORRY, (LONG, LONG)),
        ({"maxweight": "19"}, LORRY, (SHORT, SHORT)),
        ({"maxweight:hgv": "7.5"}, LORRY, (LONG, LONG)),
        ({"maxweight:backward": "7,5"}, LORRY, (SHORT, LONG)),
        ({"maxweightrating": "12"}, LORRY, (LONG, LONG)),
        ({"maxaxleload": "6"}, LORRY, (LONG, LONG)),
        ({"maxheight": "2"}, LORRY, (LONG, LONG)),
        ({"maxheight": "2"}, VAN, (SHORT, SHORT)),
        ({"maxheight": "3"}, LORRY, (SHORT, SHORT)),
        ({"width": "2"}, LORRY, (LONG, LONG)),
        ({"service": "parking_aisle"}, VAN, (LONG, LONG)),
        ({"access": "private"}, VAN, (LONG, LONG)),
        ({"highway": "track"}, VAN, (LONG, LONG)),
        ({"access:conditional": "no @ (weight>7.5)"}, LORRY, (LONG, LONG)),
        ({"access:conditional": "no @ (weight>7.5)"}, VAN, (SHORT, SHORT)),
        ({"hgv:conditional": "no @ (weight>20 AND 06:00-22:00)"}, LORRY, (SHORT, SHORT)),
        ({"hgv:conditional": "no @ (22:00-06:00); no @ (Sa,Su)"}, LORRY, (SHORT, SHORT)),
        ({"hgv:conditional": "no @ (Mo-Fr 07:00-09:00,16:00-18:00)"}, LORRY, (LONG, LONG)),
        ({"hgv:conditional": "no @ snow"}, LORRY, (SHORT, SHORT)),
        ({"hgv": "no", "hgv:conditional": "yes @ (06:00-22:00)"}, LORRY, (SHORT, SHORT)),
        ({"hgv": "no", "hgv:conditional": "yes @ (10:00-12:00)"}, LORRY, (LONG, LONG)),
        ({"maxweight:conditional": "7.5 @ (06:00-22:00)"}, LORRY, (LONG, LONG)),
        ({"oneway:conditional": "yes @ (Mo-Fr 06:00-10:00)"}, VAN, (SHORT, LONG)),
        ({"action": "delete"}, VAN, (LONG, LONG)),
    ],
)
def test_a_way_s_tags(tmp_path, tags, vehicle, lengths):
    assert there_and_back(build(tmp_path, tags, vehicle)) == lengths


@pytest.mark.parametrize(
    ("tags", "length"),
    [
        ({"barrier": "bollard"}, LONG),
        ({"barrier": "bollard", "motor_vehicle": "yes"}, SHORT),
        ({"barrier": "lift_gate"}, SHORT),
        ({"barrier": "gate", "access": "private"}, LONG),
        ({"barrier": "gate", "locked": "yes"}, LONG),
        ({"maxweight": "3"}, LONG),
    ],
)
def test_a_point_s_tags(tmp_path, tags, length):
    assert there_and_back(build(tmp_path, points={MIDDLE: tags})) == (length, length)


@pytest.mark.parametrize(
    ("key", "size"), [("maxheight", "height_m"), ("maxwidth", "width_m"), ("maxlength", "length_m")]
)
def test_a_limit_of_size_counts_where_the_fleet_gives_it(tmp_path, key, size):
    for own, length in ((3.8, SHORT), (3.82, LONG)):
        (fleet := tmp_path / "fleet.json").write_text(json.dumps([{"type": "mdv", "count": 1, size: own}]))
        assert there_and_back(build(tmp_path, {key: "12'6\""}, fleet=fleet))[0] == length


@pytest.mark.parametrize(
    ("tags", "via", "last", "vehicle", "length"),
    [
        ({"restriction": "no_left_turn"}, FORK, 1, LORRY, LONG),
        ({"restriction": "only_straight_on", "except": "bicycle;psv"}, FORK, 3, LORRY, LONG),
        ({"restriction": "no_left_turn", "except": "hgv"}, FORK, 1, LORRY, SHORT),
        ({"restriction": "no_left_turn", "except": "hgv"}, FORK, 1, VAN, LONG),
        ({"restriction:hgv": "no_left_turn"}, FORK, 1, LORRY, LONG),
        ({"restriction:hgv": "no_left_turn"}, FORK, 1, VAN, SHORT),
        ({"restriction": "no_straight_on"}, [1], 2, LORRY, LONG),
        ({"restriction": "only_right_turn"}, [3], 2, LORRY, LONG),
        ({"restriction:conditional": "no_left_turn @ (07:00-09:00)"}, FORK, 1, LORRY, LONG),
        ({"restriction:conditional": "no_left_turn @ wet"}, FORK, 1, LORRY, SHORT),
        ({"restriction:conditional": "no_left_turn @ (22:00-05:00)"}, FORK, 1, LORRY, SHORT),
    ],
)
def test_turn_restrictions(tmp_path, tags, via, last, vehicle, length):
    instance = build(tmp_path, vehicle=vehicle, restrictions=[(tags, 0, via, last)])
    assert there_and_back(instance) == (length, SHORT)
    line = route_shapes(instance, (prpso.Route(vehicle[:3], ("goal",)),))[0].line
    assert (maps.metres(line[:, 1], line[:, 0])[1].max() > 499) == (length == LONG)
    assert ("conditions (1)" in " ".join(instance.notes)) == ("wet" in str(tags))


def test_a_restriction_by_way_leaves_that_way_open_for_other_journeys(tmp_path):
    places = ENDS | {"between": MIDDLE}
    instance = build(tmp_path, places=places, restrictions=[({"restriction": "no_straight_on"}, 0, [1], 2)])
    assert instance.lengths_m[[0, 2, 0], [2, 1, 1]].round(-1).tolist() == [700, 700, LONG]


def test_a_stop_on_a_road_for_destinations_is_reached(tmp_path):
    instance = build(tmp_path, {"hgv": "destination"}, places=ENDS | {"within": MIDDLE})
    assert instance.lengths_m[0].round(-1).tolist() == [0, LONG, 700]


def test_a_map_drawn_in_an_editor(tmp_path):
    assert there_and_back(build(tmp_path, sign=-1)) == (SHORT, SHORT)


def test_a_stop_that_the_fleet_may_not_reach_is_named_with_the_rule(tmp_path):
    ways = [
        ([(0, 0), (2000, 0)], {}),
        ([(2000, 0), (2100, 0)], {"maxweight": "7.5"}),
        ([(2100, 0), (3000, 0)], {}),
    ]
    near = maps.build(tmp_path, {"depot": (0, 0), "farm": (2300, 0)}, ways, vehicles=[LORRY])
    assert any(
        note.startswith("Warning") and "'farm' from 300 m away" in note and "maxweight=7.5" in note
        for note in near.notes
    )
    with pytest.raises(prpso.InputError, match="'farm' is 1,000 m from.*maxweight=7.5"):
        maps.build(tmp_path, {"depot": (0, 0), "farm": (3000, 0)}, ways, vehicles=[LORRY])


def test_units():
    weights = [
        kilograms(value) for value in ("7.5", "7,5 t", "3500 kg", "10,000 lbs", "2 lt", "12;5", "none")
    ]
    assert weights == pytest.approx([7500, 7500, 3500, 4535.92, 2032.09, 5000, None], abs=0.01)
    assert [metres(value) for value in ("3.8", "3,8 m", "12'6\"", "10 ft", "default")] == pytest.approx(
        [3.8, 3.8, 3.81, 3.048, None]
    )


FARM = (900, -400)


def with_farm(folder, tags, points=None, **options):
    ways = [([START, FORK, MIDDLE, JOIN, GOAL], {}), ([MIDDLE, (900, 150), (900, 100), FARM], tags)]
    places = ENDS | {"farm": FARM}
    return maps.build(
        folder, places, ways, lambda east, north: 0 * east, extras={"points": points}, **options
    )


@pytest.mark.parametrize(
    ("tags", "points"),
    [
        ({"highway": "service", "access": "private"}, None),
        ({"highway": "service"}, {(900, 100): {"barrier": "gate", "access": "private"}}),
        ({"highway": "track"}, None),
        ({"highway": "pedestrian", "vehicle": "delivery"}, None),
        ({"highway": "pedestrian", "motor_vehicle:conditional": "delivery @ (06:00-20:00)"}, None),
        ({"maxweight": "7.5", "maxweight:conditional": "none @ (agricultural;destination)"}, None),
    ],
)
def test_a_stop_s_own_way_in_is_used(tmp_path, tags, points):
    assert with_farm(tmp_path, tags, points, vehicles=[LORRY]).lengths_m[0, 2] == pytest.approx(1300, abs=5)


@pytest.mark.parametrize(
    "tags", [{"access": "no"}, {"highway": "pedestrian"}, {"highway": "track", "access": "forestry"}]
)
def test_a_way_that_is_barred_stays_so(tmp_path, tags):
    with pytest.raises(
        prpso.InputError, match="'farm' is 600 m from the connected roads: a nearer road is closed"
    ):
        with_farm(tmp_path, tags, vehicles=[LORRY])


def test_a_way_that_is_closed_at_times_is_warned_of_where_it_is_needed(tmp_path):
    instance = with_farm(tmp_path, {"hgv:conditional": "no @ (07:00-09:00)"}, vehicles=[LORRY])
    assert any(note.startswith("Warning") and "no @ (07:00-09:00)" in note for note in instance.notes)


def test_a_stop_behind_a_weak_bridge_is_left_to_the_van(tmp_path):
    instance = with_farm(tmp_path, {"maxweight": "7.5"}, vehicles=[LORRY, VAN])
    assert [vehicle.unreachable for vehicle in instance.vehicles] == [("farm",), ()]
    assert [
        route.vehicle for route in prpso.solve(instance, iterations=99).routes if "farm" in route.stops
    ] == ["ldv"]
    with pytest.raises(prpso.PlanError, match="'farm', to which its vehicle has no road"):
        prpso.evaluate(instance, {"routes": [{"vehicle": "mdv", "stops": ["goal", "farm"]}]})


@pytest.mark.parametrize("suffix", [".json", ".npz"])
def test_the_van_crosses_a_weak_bridge_and_the_lorry_goes_round(tmp_path, suffix):
    rows = [("depot", *START, 0), ("heavy", *GOAL, 12_000), ("light", *GOAL, 1000)]
    places = "id,lat,lon,kg\n" + "".join(
        f"{name},{maps.degrees(x, y)[0]},{maps.degrees(x, y)[1]},{kg}\n" for name, x, y, kg in rows
    )
    (fleet := tmp_path / "fleet.csv").write_text("name,type\nlorry,mdv\nvan,ldv\n")
    built = build(tmp_path, {"maxweight": "7.5", "bridge": "yes"}, places=places, fleet=fleet)
    path = write_instance(tmp_path / f"built{suffix}", built)
    assert content_hash(replace(prpso.read(path), notes=built.notes)) == content_hash(built)
    for instance in (prpso.read(path), prpso.read(path, fleet=fleet)):
        for solver in ("sisr", "tabu", "bp"):
            routes = sorted(
                prpso.solve(instance, solver, iterations=99).routes, key=lambda route: route.vehicle
            )
            assert [route.distance_km for route in routes] == pytest.approx(
                [2 * LONG / 1000, 2 * SHORT / 1000], abs=0.02
            )
        northmost = [
            maps.metres(*shape.line[:, ::-1].T)[1].max() for shape in route_shapes(instance, tuple(routes))
        ]
        assert northmost == pytest.approx([500, 200], abs=1)


@pytest.mark.parametrize(
    ("tags", "vehicle", "kmh"),
    [
        ({"maxspeed": "DE:rural"}, LORRY, 60),
        ({"maxspeed": "100", "source:maxspeed": "AT:rural"}, LORRY, 70),
        ({"maxspeed": "DE:rural"}, VAN, 80),
        ({"maxspeed": "BE-VLG:rural"}, VAN, 70),
        ({"maxspeed": "BE-BRU:urban"}, VAN, 30),
        ({"maxspeed": "70", "maxspeed:conditional": "30 @ (weight>7.5)"}, LORRY, 30),
        ({"maxspeed": "70", "maxspeed:conditional": "30 @ (weight>7.5)"}, VAN, 70),
    ],
)
def test_a_limit_of_speed_follows_the_country_and_the_weight(tmp_path, tags, vehicle, kmh):
    places = {"depot": (0, 0), "a": (2000, 0)}
    instance = maps.build(
        tmp_path, places, [([(0, 0), (2000, 0)], tags)], lambda east, north: 0 * east, vehicles=[vehicle]
    )
    assert 3.6 * 2000 / instance.least_seconds(80)[0, 1] == pytest.approx(kmh, rel=0.01)
