"""Scaling a vehicle's fuel so that it burns what its fleet says that it does."""

from prpso.model.fuel import cruising_litres_per_100_km, mixed_litres_per_100_km
from prpso.model.vehicle import Vehicle

# The best speed depends a little on the scale where there is a wage, so the scale is found in a few rounds.
_ROUNDS = 8
_PLAUSIBLE_SCALES = (0.4, 2.5)


def calibrated(vehicle: Vehicle, litres_per_100_km: float, on_roads: bool) -> tuple[Vehicle, str]:
    """The vehicle, and a note that says how. Legs that are not on roads have no stop and go to count with."""
    model = mixed_litres_per_100_km if on_roads else cruising_litres_per_100_km
    scaled = vehicle
    for _ in range(_ROUNDS):
        ratio = scaled.fuel_air_ratio * litres_per_100_km / model(scaled, vehicle.capacity_kg / 2)
        scaled = vehicle.model_copy(update={"fuel_air_ratio": round(ratio, 6) or ratio})
    scale, driving = (
        scaled.fuel_air_ratio / vehicle.fuel_air_ratio,
        "55% in town" if on_roads else "at its best speed",
    )
    note = (
        f"the fuel of {vehicle.name!r} is calibrated by a factor of {scale:.2f}, to {litres_per_100_km:.3g} l/100 km at"
        f" half load on level ground, {driving}. Load, hills and speed change it from there."
    )
    if _PLAUSIBLE_SCALES[0] <= scale <= _PLAUSIBLE_SCALES[1]:
        return scaled, f"Fleet: {note}"
    return scaled, f"Warning: {note} That factor is unusual: are the unit and the vehicle's weights right?"
