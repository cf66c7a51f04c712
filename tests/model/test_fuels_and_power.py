"""A real fleet's fuel, engine and consumption, beside the paper's."""

import numpy as np
import pytest

import prpso
from experiments import van
from prpso.formats.fleets.defaults import VAN
from prpso.formats.native.instance_json import header
from tests.support.data import DATA, needs_data

STOPS = [{"id": "depot", "x_km": 0, "y_km": 0}, {"id": "a", "x_km": 50, "y_km": 0, "demand_kg": 600}]
PLAN = {"routes": [{"vehicle": "own", "stops": ["a"]}]}


def route(stops=STOPS, **vehicle):
    instance = prpso.read(
        {"stops": stops, "vehicles": [{"name": "own", "type": "hdv", "count": 1, **vehicle}]}
    )
    return prpso.evaluate(instance, PLAN).routes[0]


def test_diesel_has_its_own_density_and_heating_value_and_the_paper_s_fuel_stays():
    assert route(fuel="diesel").fuel_litres / route().fuel_litres == pytest.approx(45 * 737 / (43 * 831))
    assert route(fuel="petrol").co2e_kg == pytest.approx(2.34 * route(fuel="petrol").fuel_litres)
    stored, listed = (
        prpso.read({"stops": STOPS, "vehicles": [{"type": "hdv", "count": 1}]}),
        prpso.read(STOPS),
    )
    assert (header(stored)["format"], stored.vehicles[0].fuel, stored.vehicles[0].power_kw) == (
        1,
        "paper",
        None,
    )
    assert (header(listed)["format"], listed.vehicles[0].fuel, listed.vehicles[0].power_kw) == (
        3,
        "diesel",
        152,
    )
    assert not listed.per_segment


def test_a_fleet_table_names_each_fuel():
    rows = [{"type": "ldv", "name": name, "Kraftstoff": name} for name in ("Diesel", "Benzin", "paper")]
    vehicles = prpso.read(STOPS, fleet=rows).vehicles
    assert [(own.fuel, own.drag_coefficient) for own in vehicles] == [
        ("diesel", 0.44),
        ("petrol", 0.44),
        ("paper", 0.32),
    ]


@pytest.mark.parametrize("load_kg", [0, 31_000])
def test_a_climb_is_driven_at_full_power(load_kg):
    stops = [STOPS[0], {"id": "a", "x_km": 10, "y_km": 0, "elevation_m": 1200, "demand_kg": load_kg}]
    up, down = route(stops, power_kw=325, wage_per_hour=1000).schedule
    speed, angle = up.speed_kmh / 3.6, np.arctan(1200 / (1000 * up.distance_km))
    force = (13_000 + load_kg) * 9.81 * (
        np.sin(angle) + 0.008 * np.cos(angle)
    ) + 0.35 * 8.2 * 1.2041 * speed**2
    assert force * speed == pytest.approx(0.89 * 325_000) and down.speed_kmh == pytest.approx(80)
    assert (up.speed_kmh < 20) == bool(load_kg)


@pytest.mark.parametrize("solver", ["sisr", "tabu", "bp"])
def test_a_deadline_that_only_a_light_lorry_can_keep_takes_a_second_one(solver):
    top = {"x_km": 10, "y_km": 0, "elevation_m": 1000, "demand_kg": 12_000, "latest_s": 1300}
    rows = [STOPS[0], {"id": "a", **top}, {"id": "b", **top}]
    counts = [
        prpso.solve(
            prpso.read({"stops": rows, "vehicles": [{"type": "hdv", "count": 2, **engine}]}),
            solver,
            iterations=200,
        ).vehicles
        for engine in ({}, {"power_kw": 325})
    ]
    assert counts == [1, 2]


def test_bp_refuses_a_weak_engine_that_is_held_above_its_best_speed():
    vehicle = {"type": "hdv", "count": 1, "power_kw": 30, "min_speed_kmh": 80}
    with pytest.raises(prpso.InputError, match="bp cannot plan with power_kw"):
        prpso.solve(prpso.read({"stops": STOPS, "vehicles": [vehicle]}), "bp")


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("l/100 km", 12),
        ("Verbrauch (l/100km)", 12),
        ("MPG", 19.601),
        ("Fuel economy km/l", 8.3333),
        ("Consumo", 12),
    ],
)
@pytest.mark.parametrize("wage", [0, 25])
def test_a_stated_consumption_calibrates_its_vehicle(heading, cell, wage):
    stops = [STOPS[0], STOPS[1] | {"pickup_kg": 600}]
    instance = prpso.read(stops, fleet=[{"name": "own", "type": "ldv", heading: cell}], wage=wage)
    assert prpso.evaluate(instance, PLAN).fuel_litres == pytest.approx(12, rel=1e-4)
    assert any("calibrated by a factor" in note and "12 l/100 km" in note for note in instance.notes)


@needs_data
def test_the_van_is_near_the_measured_vans_that_it_was_not_fitted_to():
    fitted, held_out = van.vans(DATA)
    assert van.fit(fitted) == VAN
    litres, forces = van.ratios(held_out, VAN)
    assert litres.mean() == pytest.approx(1, abs=0.05) and np.median(forces, axis=0) == pytest.approx(
        1, abs=0.05
    )
