"""Solomon's instances as the literature solves them: least distance, with legs truncated to one decimal."""

from dataclasses import replace

import numpy as np

from prpso.instances.solomon import NARROW, WIDE, solomon_instance
from prpso.model.fields import Frozen


def plain_vrptw(name, customers, cost_per_km=1.0):
    instance = solomon_instance(name, customers)
    x, y = instance.column("x_km"), instance.column("y_km")
    metres = 100 * np.floor(10 * np.hypot(x - x[:, None], y - y[:, None]) + 1e-9)
    fleet = {"fuel_price": 0, "fixed_cost": 0, "cost_per_km": cost_per_km, "min_speed_kmh": 80}
    return replace(instance, distance_m=metres).with_fleet_settings(**fleet)


class PlainSet(Frozen):
    names: list[str] | None = None
    customers: list[int]

    def load(self):
        return [
            replace(plain_vrptw(name, size), name=f"{name}.{size}")
            for name in self.names or NARROW + WIDE
            for size in self.customers
        ]
