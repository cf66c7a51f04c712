"""Links cut into pieces of one grade and one limit, and what driving them costs a fleet."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from prpso.model.fuel import FuelModel, stop_go
from prpso.model.legs import Legs
from prpso.model.vehicle import Vehicle
from prpso.terrain.lawful.links import Links, index_within_group


@dataclass(frozen=True, eq=False)
class Pieces:
    """Link k owns `starts[k]` up to the next start. `fuel` is that of the vehicles, to which stop and go is fitted."""

    starts: np.ndarray
    run_m: np.ndarray
    rise_m: np.ndarray
    limit_kmh: np.ndarray
    fuel: str

    @property
    def length_m(self) -> np.ndarray:
        return np.hypot(self.run_m, self.rise_m)


def cut_pieces(links: Links, height_m: np.ndarray, longest_run_m: float, top_kmh: float, fuel: str) -> Pieces:
    """Cut each link into pieces that are as equal in length as its edges allow."""
    counts = np.diff(links.starts)
    totals = np.add.reduceat(links.run_m, links.starts[:-1])
    run_of_piece = np.repeat(totals / np.ceil(totals / longest_run_m), counts)
    middles = links.run_m.cumsum() - links.run_m / 2 - np.repeat(totals.cumsum() - totals, counts)
    firsts = np.flatnonzero(
        (index_within_group(counts) == 0) | (np.diff(middles // run_of_piece, prepend=-1) != 0)
    )
    kmh, delays = links.step_kmh(), links.step_delays_s()
    run, free_s, driven_s = (
        np.add.reduceat(values, firsts)
        for values in (
            links.run_m,
            3.6 * links.run_m / kmh + delays,
            3.6 * links.run_m / np.minimum(kmh, top_kmh) + delays,
        )
    )
    # Time lost on a fast road cannot be made up by speed that the fleet does not have.
    limit = 3.6 * run / np.where(3.6 * run / driven_s < top_kmh * (1 - 1e-9), driven_s, free_s)
    rise = np.add.reduceat(height_m[links.step_heads] - height_m[links.step_tails], firsts)
    return Pieces(np.searchsorted(firsts, links.starts), run, rise, limit, fuel)


def fleet_costs(pieces: Pieces, fleet: Sequence[Vehicle], knows_slopes: bool) -> tuple[np.ndarray, float]:
    """Each link's mean cost over the fleet, at half load and the best speed, and the cost of a second's delay.

    What recovery gives back on a descent depends only on a path's ends. It is left out, so that no cost is
    negative.
    """
    grades = pieces.rise_m / pieces.run_m * knows_slopes
    size = len(grades)
    length_m = pieces.length_m
    # All pieces are costed as the segments of one leg.
    leg = Legs.of_one_leg(length_m, grades, pieces.limit_kmh, stop_go(pieces.limit_kmh, pieces.fuel))
    costs, per_second = np.zeros(size), 0.0
    for vehicle in fleet:
        fuel = FuelModel(vehicle, leg, np.array([vehicle.capacity_kg / 2]))
        price, wage = vehicle.litre_price, vehicle.wage_per_hour / 3600
        speeds = fuel.best_speeds(fuel.target_speed(wage / price) if price else vehicle.max_speed_kmh / 3.6)
        litres = fuel.litres(speeds) - vehicle.recovery * fuel.potential_energy_litres
        weight = max(vehicle.count, 1e-9) / sum(max(own.count, 1e-9) for own in fleet)
        costs += weight * (price * litres + length_m * (wage / speeds + vehicle.cost_per_km / 1000))
        per_second += weight * (wage + price * fuel.idle_litres_per_second)
    return np.add.reduceat(costs, pieces.starts[:-1]), per_second
