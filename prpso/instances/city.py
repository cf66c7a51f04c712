"""The paper's nine city instances, from any roads, heights and shops."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, model_validator

from prpso.formats.benchmarks.benchmark import TIME_UNIT_S
from prpso.formats.stop_lists import StopListOptions, read_stop_table, read_stops
from prpso.formats.storage import read_bytes
from prpso.instances import generated_city
from prpso.instances.solomon import NARROW, solomon_instance
from prpso.model.errors import InputError, inside, parse
from prpso.model.fields import Amount, Count, Frozen, Number, Positive, Share
from prpso.model.instance import Instance
from prpso.model.legs import Segments
from prpso.model.stop import Stop
from prpso.terrain.cache import cached
from prpso.terrain.ideal.legs import gross_weight_kg, usable, with_ideal_legs
from prpso.terrain.ideal.roads import open_roads
from prpso.terrain.lawful.legs import MAX_STORED_STOPS, streets_for, with_lawful_legs
from prpso.terrain.lawful.links import items_of_groups
from prpso.terrain.lawful.stop_access import NEAR_ROAD_M, connected_edges, find_sites, servable_edges
from prpso.terrain.leg_setup import Settings, refuse_far_stops
from prpso.terrain.network import Network
from prpso.terrain.osm.extract import Extract
from prpso.terrain.osm.map_file import read_extract
from prpso.terrain.rasters import Ground, read_heights

_SERVICE_S = 600.0


class CitySet(Frozen):
    """Each instance takes customers from one pool of shops, and all else from a Solomon file.

    `legs` other than ideal are lawful, with limits and braking. Solomon's windows were not made for those, so the
    customers then have none, and ten minutes of service. `planning`, `wage_per_hour` and `recovery` shape their paths.
    """

    label: str | None = None
    folder: str | None = None
    roads: str | None = None
    heights: list[str] | str = []
    shops: str | None = None
    depot: tuple[Number, Number] | None = None
    names: list[str] | None = None
    customers: list[Count] = [100]
    pool_size: Annotated[Count, Field(ge=1, lt=MAX_STORED_STOPS)] = 248
    pool_seed: Count = 0
    max_segment_m: Positive = 1000
    time_unit_s: Positive = TIME_UNIT_S
    legs: Literal["ideal", "shortest", "cheapest"] = "ideal"
    speeds: Literal["chosen", "fastest"] = "chosen"
    planning: Literal["aware", "blind"] = "aware"
    wage_per_hour: Amount | None = None
    recovery: Share | None = None
    second_heights: list[str] | str = []

    @model_validator(mode="after")
    def _check_sources(self) -> "CitySet":
        lacking = [key for key in ("roads", "heights", "shops", "depot") if not getattr(self, key)]
        if 0 < len(lacking) < 4:
            raise ValueError(f"give {' and '.join(lacking)} too, or no file at all for the built-in city")
        if max(self.customers, default=0) > self.pool_size:
            raise ValueError(f"pool_size ({self.pool_size}) is below the number of customers")
        return self

    def load(self) -> list[Instance]:
        return self._load(0)

    def load_twins(self) -> list[Instance]:
        """The same instances and paths on the second model of heights, if there is one."""
        return self._load(1) if self.second_heights and self.legs != "ideal" else []

    def _load(self, surface: int) -> list[Instance]:
        names = NARROW[:9] if self.names is None else self.names
        models = [
            solomon_instance(name, size, 0, self.time_unit_s) for size in self.customers for name in names
        ]
        if not models:
            return []
        models = [self._adapted(model) for model in models]
        pool = self._cached_pool(max(models, key=gross_weight_kg), surface)
        return [self._instance(pool, model) for model in models]

    def _adapted(self, model: Instance) -> Instance:
        model = model.with_fleet_settings(recovery=0.0)
        if self.legs == "ideal":
            return model
        unbound = {"earliest_s": 0.0, "latest_s": None, "service_s": _SERVICE_S}
        stops = (model.stops[0], *(stop.model_copy(update=unbound) for stop in model.stops[1:]))
        slowest = {"min_speed_kmh": model.vehicles[0].max_speed_kmh} if self.speeds == "fastest" else {}
        settings = {"wage_per_hour": self.wage_per_hour or 0, "recovery": self.recovery or 0, **slowest}
        return replace(model, stops=stops).with_fleet_settings(**settings)

    def _instance(self, pool: Instance, model: Instance) -> Instance:
        file, size = model.name.partition("-")[0], model.num_customers
        order = np.random.default_rng([self.pool_seed, *file.encode()]).permutation(pool.num_customers)
        chosen = _fill_windows(pool, model, 1 + order)
        needs = {"demand_kg", "earliest_s", "latest_s", "service_s"}
        stops = [
            pool.stops[index].model_copy(update=stop.model_dump(include=needs))
            for index, stop in zip(chosen, model.stops, strict=True)
        ]
        label = self.label or ("city" if self.roads else "generated")
        assert pool.segments is not None and pool.roads is not None
        return replace(
            pool,
            name=label
            + (file[2:] if file in NARROW[:9] else f"_{file}")
            + ("" if size == 100 else f"_{size}"),
            stops=tuple(stops),
            vehicles=model.vehicles,
            segments=_between(pool.segments, len(pool.stops), chosen),
            roads=replace(
                pool.roads,
                stop_nodes=pool.roads.stop_nodes[chosen],
                arrival_nodes=None if (ends := pool.roads.arrival_nodes) is None else ends[chosen],
            ),
        )

    def _path(self, name: str | None) -> Path:
        return Path(self.folder or "").expanduser() / Path(name or "").expanduser()

    def _paths(self, names: list[str] | str) -> list[Path]:
        return [self._path(name) for name in ([names] if isinstance(names, str) else names)]

    @property
    def _height_files(self) -> list[list[Path]]:
        second = self._paths(self.second_heights) if self.legs != "ideal" else []
        return [self._paths(self.heights), *[second] * bool(second)]

    def _cached_pool(self, model: Instance, surface: int) -> Instance:
        key = (self.model_dump(exclude={"names", "customers", "label", "folder"}), model.vehicles, surface)
        files = [path for own in self._height_files for path in own] + sorted(
            Path(__file__).parent.glob("*city.py")
        )
        files += [self._path(self.roads), self._path(self.shops)] if self.roads else []
        return cached(key, files, lambda: self._build_pools(model)[surface])

    def _build_pools(self, model: Instance) -> list[Instance]:
        roads, grounds, depot, shops = self._sources()
        settings = Settings.of(self.max_segment_m, max_snap_m=1000)
        if self.legs == "ideal":
            with inside(self._path(self.roads)):
                network = roads if isinstance(roads, Network) else open_roads(roads, gross_weight_kg(model))
            listed = self._pool(model, usable(network, settings), grounds[0], depot, shops)
            return [with_ideal_legs(listed, network, grounds[0], settings, lambda step, share: None)]
        streets = streets_for(
            model, generated_city.as_extract(roads) if isinstance(roads, Network) else roads, settings
        )
        connected = connected_edges(streets, *np.array([(stop.lat, stop.lon) for stop in (depot, *shops)]).T)
        listed = self._pool(model, servable_edges(streets, connected), grounds[0], depot, shops)
        choices = {"cheapest_paths": self.legs == "cheapest", "knows_slopes": self.planning == "aware"}
        sites = find_sites(streets, listed.column("lat"), listed.column("lon"))
        refuse_far_stops(listed, sites.roads, sites.away_m, settings.max_snap_m, sites.rules)
        return with_lawful_legs(
            listed, sites, grounds, settings.model_copy(update=choices), lambda step, share: None
        )

    def _pool(
        self, model: Instance, roads: Network, ground: Ground, depot: Stop, shops: list[Stop]
    ) -> Instance:
        nodes, away_m = roads.nearest(*np.array([(shop.lat, shop.lon) for shop in shops]).T)
        sound = (away_m <= NEAR_ROAD_M) & ground(roads.lat[nodes], roads.lon[nodes]).is_covered
        served = np.sort(np.flatnonzero(sound)[np.unique(nodes[sound], return_index=True)[1]])
        if len(served) < self.pool_size:
            raise InputError(
                f"only {len(served)} shops have a spot of their own within {NEAR_ROAD_M} m of a road and on the"
                f" heights, but pool_size is {self.pool_size}"
            )
        chosen = np.random.default_rng(self.pool_seed).permutation(served)[: self.pool_size]
        notes = () if self.roads else (generated_city.NOTE,)
        return Instance("pool", (depot, *(shops[index] for index in chosen)), model.vehicles, notes=notes)

    def _sources(self) -> tuple[Network | Extract, list[Ground], Stop, list[Stop]]:
        grounds: list[Ground] = [partial(read_heights, paths) for paths in self._height_files]
        if self.depot is None:
            network, places, depot = generated_city.generate()
            shops = [_place(str(number), *place) for number, place in enumerate(places.tolist(), 1)]
            return network, [generated_city.ground, *grounds[1:]], _place("depot", *depot.tolist()), shops
        with inside(self._path(self.shops)):
            reading = StopListOptions(places=True)
            listed = read_stops(
                read_stop_table(read_bytes(self._path(self.shops)), None, reading), reading
            ).stops
            if listed[0].lat is None:
                raise InputError("shops need lat and lon")
        shops = [_place(shop.id, shop.lat, shop.lon) for shop in listed if shop.id != "depot"]
        return read_extract(self._path(self.roads)), grounds, _place("depot", *self.depot), shops


def _fill_windows(pool: Instance, model: Instance, order: np.ndarray) -> np.ndarray:
    """The depot, and a shop for each of the model's customers. One too far for its window is exchanged."""
    seconds = pool.lengths_m / (model.vehicles[0].max_speed_kmh / 3.6)
    depot, order = model.stops[0], order.copy()
    for place, stop in enumerate(model.stops[1:]):
        start = np.maximum(depot.earliest_s + seconds[0, order], stop.earliest_s)
        fits = (start <= stop.closes_s) & (start + stop.service_s + seconds[order, 0] <= depot.closes_s)
        # If no shop that is left fits, this keeps the one drawn, and solving says why there is no plan.
        other = place + int(fits[place:].argmax())
        order[[place, other]] = order[[other, place]]
    return np.r_[0, order[: model.num_customers]]


def _place(name: str, lat: float | None, lon: float | None) -> Stop:
    with inside(name):
        return parse(Stop, {"id": name, "lat": lat, "lon": lon})


def _between(segments: Segments, num_stops: int, chosen: np.ndarray) -> Segments:
    legs = (chosen[:, None] * num_stops + chosen).ravel()
    kept = items_of_groups(segments.starts, legs).indices
    arrays = (segments.length_m, segments.grade, segments.limit_kmh, segments.stop_go)
    columns: list[Any] = [None if array is None else array[kept] for array in arrays]
    return Segments(np.r_[0, np.diff(segments.starts)[legs].cumsum()], *columns)
