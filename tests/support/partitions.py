"""Trying every way to share a few customers among the vehicles."""

import math
from functools import cache


def cheapest_partition(instance, costs, skip_costs):
    """The least cost, or None if there is no plan. `costs` go by vehicle type and by the bit set of its customers."""

    @cache
    def cheapest(left, spare):
        if not left:
            return 0.0
        first, subset = left & -left, left
        price = skip_costs[first.bit_length() - 1]
        best = price + cheapest(left ^ first, spare) if price < math.inf else price
        while subset:
            for vehicle_type, count in enumerate(spare):
                if subset & first and count and costs[vehicle_type][subset] < math.inf:
                    fewer = (*spare[:vehicle_type], count - 1, *spare[vehicle_type + 1 :])
                    best = min(best, costs[vehicle_type][subset] + cheapest(left ^ subset, fewer))
            subset = (subset - 1) & left
        return best

    best = cheapest((1 << instance.num_customers) - 1, tuple(vehicle.count for vehicle in instance.vehicles))
    return None if best == math.inf else best
