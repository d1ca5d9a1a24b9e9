"""Drawing a day of requests."""

import logging
from typing import Any

import numpy as np
import pandas as pd
import shapely

from drt.inputs.cells.clocks import parse_clock, parse_windows
from drt.inputs.cells.ids import IdLookup
from drt.inputs.demand.settings import Demand, Hub
from drt.inputs.demand.sites import REACH_METRES, Sites
from drt.inputs.demand.weights import read_weights
from drt.inputs.formats.sources import Source
from drt.inputs.places.registry import StopRegistry
from drt.model.options import require_a
from drt.model.times import clock
from drt_base.arrays import Floats, Ints
from drt_base.errors import InputError
from network.roads import RoadNetwork
from network.traffic.profiles import DAY

_BLOCK = 1000  # Requests are drawn so many at a time, so that a larger count only adds rows.
_MOST_DRAWS = 2000
_TOWARD_HUB = 0.9, 0.1  # The chance of going there and not leaving, as the hours start and end.
_BEELINE_SPEED = 3.0  # Metres a second. A caller who names an arrival allows for so slow a trip.


def generate(
    roads: RoadNetwork,
    *,
    count: int,
    stops: Source | None = None,
    weights: Source | None = None,
    seed: int = 0,
    **options: Any,
) -> pd.DataFrame:
    """Draw synthetic requests, as a table for `build_problem`. Its column `synthetic` says so.

    Args:
        roads: From `load_roads`.
        count: How many. A larger count starts with the same requests.
        stops: As for `build_problem`. Without them, the trips are door to door.
        weights: A layer of points or polygons with residents, or an origin–destination table.
        seed: The same seed gives the same requests.
        **options: The other keys of a scenario's `[demand]`, such as `recipe`, `hours`, `area`,
            `peaks` and `hubs`. The manual's page on studies lists them.

    Raises:
        InputError: If an input or an option is faulty.
    """
    require_a(RoadNetwork, "roads", roads)
    demand = Demand(count=count, weights=weights, seed=seed, **options)
    registry = StopRegistry(roads, stops)
    generator = Generator(roads, registry, demand)
    for note in (*registry.notes, *generator.notes):
        logging.getLogger("drt").warning(note)
    return generator.requests(seed)


class Generator:
    """Draws requests of one kind.

    Attributes:
        notes: What was assumed or left out in reading the weights.
    """

    def __init__(self, roads: RoadNetwork, registry: StopRegistry, demand: Demand) -> None:
        if demand.count is None:
            raise InputError("count is missing. Say how many requests to draw.")
        if registry.given and not registry.served_stops():
            raise InputError("None of the stops is near the roads. Give others, or none.")
        self._demand, self._sites = demand, Sites(roads, registry, demand)
        self._count = demand.count
        self._pairs, self.notes = read_weights(demand, self._sites)
        if demand.centre_lat is not None and demand.area is None:
            self.notes.append("Without an area in km², its centre has no effect.")
        if demand.spread == "junctions" and self._sites.ids:
            self.notes.append("The trips are between the stops, and so not between junctions.")
        self._hubs = np.array([*map(self._site_of, demand.hubs), -1])
        self._times, self._chances = _minutes(demand)

    def requests(self, seed: int) -> pd.DataFrame:
        """A day of them."""
        random, count = np.random.default_rng(seed), self._count
        blocks = [self._block(random) for _ in range(0, count, _BLOCK)]
        table = pd.concat(blocks, ignore_index=True).head(count).assign(synthetic="yes")
        table.insert(0, "request_id", [f"r{number + 1}" for number in range(count)])
        return table

    def _block(self, random: np.random.Generator) -> pd.DataFrame:
        demand, sites = self._demand, self._sites
        times = random.choice(self._times, _BLOCK, p=self._chances)
        pairs = self._trips(times, random)
        arrives, chairs, in_advance = random.random((3, _BLOCK)) < [
            [demand.arrive_by_share], [demand.wheelchair_share], [demand.advance_share]
        ]  # fmt: skip
        shares = np.array(demand.party_shares)
        party = 1 + random.choice(len(shares), _BLOCK, p=shares / shares.sum())
        leaving = times - arrives * self._metres(pairs) / _BEELINE_SPEED
        booked = (leaving - 60 * random.uniform(*demand.lead_minutes, _BLOCK)) // 60 * 60

        columns: dict[str, Any] = {}
        for end, site in zip(("origin", "destination"), pairs.T, strict=True):
            if sites.ids:
                columns[f"{end}_stop"] = np.take(sites.ids, site)
            else:
                columns[f"{end}_lat"], columns[f"{end}_lon"] = sites.points[site, ::-1].round(6).T
        return pd.DataFrame(columns).assign(
            depart_at=np.where(arrives, "", _clocks(times)),
            arrive_by=np.where(arrives, _clocks(times), ""),
            passengers=party - chairs,
            wheelchairs=chairs.astype(np.int64),
            booked_at=np.where(in_advance | (booked <= 0), "", _clocks(booked)),
        )

    def _trips(self, times: Floats, random: np.random.Generator) -> Ints:
        """An origin and a destination for each time. Unfit ones are drawn again, but not hubs."""
        demand, shares = self._demand, [one.share for one in self._demand.hubs]
        hub = self._hubs[np.searchsorted(np.cumsum(shares), random.random(len(times)), "right")]
        toward = random.random(len(times)) < np.interp(times, self._times[[0, -1]], _TOWARD_HUB)
        fixed = (hub >= 0)[:, np.newaxis] & np.column_stack([~toward, toward])
        pairs, unfit = np.zeros((len(times), 2), np.int64), np.arange(len(times))
        for _ in range(_MOST_DRAWS):
            drawn = self._pairs(len(unfit), random)
            pairs[unfit] = drawn = np.where(fixed[unfit], hub[unfit, np.newaxis], drawn)
            inside = (self._sites.in_area[drawn] | fixed[unfit]).all(axis=1)
            unfit = unfit[~inside | (self._metres(drawn) < max(demand.least_metres, 1))]
            if not len(unfit):
                return pairs
        raise InputError(
            f"Hardly any trip lies in the area and is {demand.least_metres:g} m long. Enlarge the "
            "area, or lower least_metres."
        )

    def _metres(self, pairs: Ints) -> Floats:
        origins, destinations = self._sites.points[pairs.T] * self._sites.scale
        return np.asarray(np.linalg.norm(destinations - origins, axis=1))

    def _site_of(self, hub: Hub) -> int:
        if hub.stop is not None:
            ids, text = IdLookup(self._sites.ids), str(hub.stop)
            if not (found := ids.find(text)):
                remedy = ids.suggestion(text) or "Name a stop near the roads, or give lat and lon."
                raise InputError(f"The hub {text!r} is not among the stops. {remedy}")
            return self._sites.ids.index(found)
        if not len(near := self._sites.of(shapely.points([(hub.lon, hub.lat)])).sites):
            raise InputError(
                f"The hub at lat {hub.lat}, lon {hub.lon} is over {REACH_METRES} m from any "
                f"{'stop' if self._sites.ids else 'street'}. Move it."
            )
        return int(near[0])


def _minutes(demand: Demand) -> tuple[Floats, Floats]:
    """Each minute of the hours, and its chance. What a peak has outside them is not drawn."""
    times = np.concatenate([np.arange(*window, 60.0) for window in parse_windows(demand.hours)])
    chances = np.full(len(times), max(0, 1 - sum(one.share for one in demand.peaks)) / len(times))
    for peak in demand.peaks:
        away = ((times - parse_clock(peak.time) + DAY / 2) % DAY - DAY / 2) / 60 / peak.minutes
        chances += peak.share * np.exp(-(away**2) / 2) / (peak.minutes * np.sqrt(2 * np.pi))
    if chances.sum() < 1e-3:
        raise InputError(f"The peaks hold every request, and lie outside {demand.hours}. Move one.")
    return times, chances / chances.sum()


def _clocks(times: Floats) -> list[str]:
    return [clock(time).removesuffix(":00") for time in times.tolist()]
