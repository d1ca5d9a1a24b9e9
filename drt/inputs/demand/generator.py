"""Drawing a day of synthetic requests."""

import logging
from functools import lru_cache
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
from drt.model.times import short_clock
from drt_base.arrays import Floats, Ints
from drt_base.errors import InputError
from drt_base.progress import progress_bar
from network.roads import RoadNetwork
from network.traffic.profiles import DAY

_BLOCK_SIZE = 1000  # Requests are drawn in whole blocks, so that a larger count only adds rows.
_MOST_DRAWS = 2000
_NO_HUB = -1  # In place of a site's number, for a trip that has no hub at either end.
# The share of a hub's trips that go to it and not from it, as the service hours start and end.
_TOWARD_HUB = 0.9, 0.1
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
        roads: The road network, from `load_roads`.
        count: How many requests to draw. A larger count starts with the same requests.
        stops: The stops between which trips run: a table, a GTFS feed, or `"osm"` for the bus
            stops in the road data. Without them, the trips are door to door.
        weights: A layer of points or polygons with residents, or an origin–destination table.
        seed: The seed of the random numbers. The same seed gives the same requests.
        **options: The other keys of a scenario's `[demand]`, such as `recipe`, `hours`, `area`,
            `peaks` and `hubs`. The manual's page on studies lists them.

    Raises:
        InputError: If an input or an option is faulty.
    """
    require_a(RoadNetwork, "roads", roads)
    demand = Demand(count=count, weights=weights, seed=seed, **options)
    registry = StopRegistry(roads, stops)
    generator = RequestGenerator(roads, registry, demand)
    for note in (*registry.notes, *generator.notes):
        logging.getLogger("drt").warning(note)
    return generator.requests(seed)


class RequestGenerator:
    """Draws days of requests with the settings of one `Demand`.

    Attributes:
        notes: What was assumed or left out in reading the weights.
    """

    def __init__(self, roads: RoadNetwork, registry: StopRegistry, demand: Demand) -> None:
        if demand.count is None:
            raise InputError("count is missing. Say how many requests to draw.")
        if registry.given and not registry.served_stops():
            raise InputError("None of the stops is near the roads. Give others, or none.")
        self._demand = demand
        self._sites = Sites(roads, registry, demand)
        self._count = demand.count
        self._draw_pairs, self.notes = read_weights(demand, self._sites)
        if demand.centre_lat is not None and demand.area is None:
            self.notes.append("Without an area in km², its centre has no effect.")
        if demand.spread == "junctions" and self._sites.ids:
            self.notes.append("The trips are between the stops, and so not between junctions.")
        self._hubs = np.array([*map(self._site_of, demand.hubs), _NO_HUB])
        self._times, self._probabilities = _time_distribution(demand)

    def requests(self, seed: int) -> pd.DataFrame:
        """Draw one day's table of requests."""
        rng = np.random.default_rng(seed)
        count = self._count
        blocks = []
        with progress_bar("Drawing the requests", count) as report:
            for drawn in range(0, count, _BLOCK_SIZE):
                report(drawn)
                blocks.append(self._draw_block(rng))
        table = pd.concat(blocks, ignore_index=True).head(count).assign(synthetic="yes")
        table.insert(0, "request_id", [f"r{number + 1}" for number in range(count)])
        return table

    def _draw_block(self, rng: np.random.Generator) -> pd.DataFrame:
        demand = self._demand
        sites = self._sites
        times = rng.choice(self._times, _BLOCK_SIZE, p=self._probabilities)
        pairs = self._draw_trips(times, rng)
        names_arrival = rng.random(_BLOCK_SIZE) < demand.arrive_by_share
        has_wheelchair = rng.random(_BLOCK_SIZE) < demand.wheelchair_share
        in_advance = rng.random(_BLOCK_SIZE) < demand.advance_share
        shares = np.array(demand.party_shares)
        party = 1 + rng.choice(len(shares), _BLOCK_SIZE, p=shares / shares.sum())
        leaving = times - names_arrival * self._straight_line_metres(pairs) / _BEELINE_SPEED
        booked = (leaving - 60 * rng.uniform(*demand.lead_minutes, _BLOCK_SIZE)) // 60 * 60

        columns: dict[str, Any] = {}
        for end, site in zip(("origin", "destination"), pairs.T, strict=True):
            if sites.ids:
                columns[f"{end}_stop"] = np.take(sites.ids, site)
            else:
                columns[f"{end}_lat"], columns[f"{end}_lon"] = sites.points[site, ::-1].round(6).T
        return pd.DataFrame(columns).assign(
            depart_at=np.where(names_arrival, "", _clocks(times)),
            arrive_by=np.where(names_arrival, _clocks(times), ""),
            passengers=party - has_wheelchair,
            wheelchairs=has_wheelchair.astype(np.int64),
            booked_at=np.where(in_advance | (booked <= 0), "", _clocks(booked)),
        )

    def _draw_trips(self, times: Floats, rng: np.random.Generator) -> Ints:
        """Draw an origin and a destination site for each time.

        A trip that is too short or leaves the area is drawn again, but keeps its hub.
        """
        demand = self._demand
        shares = [one.share for one in demand.hubs]
        hub = self._hubs[np.searchsorted(np.cumsum(shares), rng.random(len(times)), "right")]
        toward = rng.random(len(times)) < np.interp(times, self._times[[0, -1]], _TOWARD_HUB)
        at_hub = (hub != _NO_HUB)[:, np.newaxis] & np.column_stack([~toward, toward])
        pairs = np.zeros((len(times), 2), np.int64)
        to_draw = np.arange(len(times))
        for _ in range(_MOST_DRAWS):
            drawn = self._draw_pairs(len(to_draw), rng)
            pairs[to_draw] = drawn = np.where(at_hub[to_draw], hub[to_draw, np.newaxis], drawn)
            inside = (self._sites.in_area[drawn] | at_hub[to_draw]).all(axis=1)
            too_short = self._straight_line_metres(drawn) < max(demand.least_metres, 1)
            to_draw = to_draw[~inside | too_short]
            if not len(to_draw):
                return pairs
        raise InputError(
            f"Hardly any trip lies in the area and is {demand.least_metres:g} m long. Enlarge the "
            "area, or lower least_metres."
        )

    def _straight_line_metres(self, pairs: Ints) -> Floats:
        origins, destinations = self._sites.points[pairs.T] * self._sites.scale
        return np.asarray(np.linalg.norm(destinations - origins, axis=1))

    def _site_of(self, hub: Hub) -> int:
        if hub.stop is not None:
            ids = IdLookup(self._sites.ids)
            text = str(hub.stop)
            if not (found := ids.find(text)):
                remedy = ids.suggestion(text) or "Name a stop near the roads, or give lat and lon."
                raise InputError(f"The hub {text!r} is not among the stops. {remedy}")
            return self._sites.ids.index(found)
        if not len(near := self._sites.in_shapes(shapely.points([(hub.lon, hub.lat)])).sites):
            raise InputError(
                f"The hub at lat {hub.lat}, lon {hub.lon} is over {REACH_METRES} m from any "
                f"{'stop' if self._sites.ids else 'street'}. Move it."
            )
        return int(near[0])


def _time_distribution(demand: Demand) -> tuple[Floats, Floats]:
    """Each minute of the service hours, in seconds, and the probability of a request then.

    The part of a peak that lies outside the hours is not drawn.
    """
    times = np.concatenate([np.arange(*window, 60.0) for window in parse_windows(demand.hours)])
    uniform_share = max(0, 1 - sum(peak.share for peak in demand.peaks))
    probabilities = np.full(len(times), uniform_share / len(times))
    for peak in demand.peaks:
        away = ((times - parse_clock(peak.time) + DAY / 2) % DAY - DAY / 2) / 60 / peak.minutes
        probabilities += peak.share * np.exp(-(away**2) / 2) / (peak.minutes * np.sqrt(2 * np.pi))
    if probabilities.sum() < 1e-3:
        raise InputError(f"The peaks hold every request, and lie outside {demand.hours}. Move one.")
    return times, probabilities / probabilities.sum()


def _clocks(times: Floats) -> list[str]:
    remembered = lru_cache(maxsize=4096)(short_clock)  # More than the minutes of a service day.
    return list(map(remembered, times.tolist()))
