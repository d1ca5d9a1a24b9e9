"""Fitting traffic to observed trips.

The given traffic is multiplied by `exp(level + by_class + by_hour)`. The class and hour terms are
pulled toward zero, so wherever there are no trips the given shape stays, at the fitted level.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from drt_base.arrays import Floats, Ints
from network.roads import RoadNetwork
from network.search.paths import Router, Trip
from network.snapping.snap import Places
from network.traffic.built_in import free_flow_table
from network.traffic.link_times import COLUMNS
from network.traffic.profiles import DAY, factors_at, make_profiles

_CLASSES = ("motorway", "trunk", "primary", "secondary", "tertiary", "*")
_HOURS = 3600.0 * np.arange(24) + 1800
_TERMS = 1 + len(_CLASSES) + len(_HOURS)
# Standard deviations, in logarithms of time: the noise of a trip, and the priors of the terms.
_TRIP_SPREAD = 0.2
_CLASS_SPREAD = 0.15
_HOUR_SPREAD = 0.15
_HOUR_TO_HOUR_SPREAD = 0.15
_ROUNDS = 3  # Changed traffic changes the paths, so the fit is repeated on the new ones.
_FOLDS = 5


@dataclass(frozen=True)
class Observations:
    """Trips between places, and the seconds that each really took."""

    places: Places
    trips: list[Trip]
    seconds: Floats

    def take(self, indices: Ints) -> "Observations":
        """Some of the trips."""
        trips = [self.trips[index] for index in indices]
        return Observations(self.places, trips, self.seconds[indices])


def predict(roads: RoadNetwork, observed: Observations, threads: int | None) -> Floats:
    """The seconds that each observed trip takes on these roads, by its fastest path."""
    paths = Router(roads, observed.places).paths(observed.trips, threads=threads)
    return np.array([path.seconds for path in paths])


def fit(roads: RoadNetwork, observed: Observations, threads: int | None) -> RoadNetwork:
    """The same roads with their traffic rescaled to explain the observed trips best.

    Args:
        roads: The network, whose traffic is the starting point.
        observed: The trips, with places that were snapped to these roads.
        threads: How many threads search for paths. One for each core if None.
    """
    terms: Floats = np.zeros(_TERMS)
    fitted = roads
    for _ in range(_ROUNDS):
        terms = _refit(terms, *_seconds_by_class(fitted, observed, threads), observed.seconds)
        fitted = roads.with_traffic(_scaled(roads.traffic_table, terms))
    return fitted


def cross_validate(roads: RoadNetwork, observed: Observations, threads: int | None) -> Floats:
    """The seconds of each trip as predicted by a `fit` to the other folds, which lack it."""
    fold = np.random.default_rng(0).permutation(len(observed.trips)) % _FOLDS
    predicted = np.zeros(len(fold))
    for held in (fold == number for number in range(_FOLDS)):
        fitted = fit(roads, observed.take(np.flatnonzero(~held)), threads)
        predicted[held] = predict(fitted, observed.take(np.flatnonzero(held)), threads)
    return predicted


def _seconds_by_class(
    roads: RoadNetwork, observed: Observations, threads: int | None
) -> tuple[Floats, Floats]:
    """Where and when each trip spends its time.

    Returns:
        Its seconds on each of `_CLASSES`, with a last column for the roads that are not fitted, and
        the second of the day halfway through it.
    """
    streets = roads.streets
    router = Router(roads, observed.places)
    kinds, kind = np.unique(streets.kind, return_inverse=True)
    group = np.array([_class_index(name) for name in kinds.tolist()])[kind].repeat(2)
    group[roads.traffic.specific | (streets.kind == "ferry").repeat(2)] = len(_CLASSES)
    spent = []
    middles = []
    for trip, path in zip(
        observed.trips, router.paths(observed.trips, threads=threads), strict=True
    ):
        links, seconds = router.pieces(path)
        middles.append(trip[2] + path.seconds / 2)
        profile = router.profiles_along(path)
        for number in np.unique(profile):
            factor = factors_at(roads.traffic.profiles, number, np.array(middles[-1]))
            seconds[profile == number] *= factor if np.isfinite(factor) else 1
        shares = np.bincount(group[links], seconds, len(_CLASSES) + 1) / seconds.sum()
        spent.append(shares * path.seconds)
    return np.array(spent), np.array(middles)


def _refit(terms: Floats, spent: Floats, times: Floats, seconds: Floats) -> Floats:
    """Better terms, given how the trips spend their time under the present ones."""
    given = spent[:, :-1] / _multipliers(terms, times)

    def residuals(trial: Floats) -> Floats:
        predicted = (given * _multipliers(trial, times)).sum(axis=1) + spent[:, -1]
        miss = np.log(predicted / seconds) / _TRIP_SPREAD
        # Squared, this grows like the absolute error: a taxi that waited ten minutes counts little.
        robust = miss * np.sqrt(2 / (0.25 + np.hypot(0.25, miss)))
        by_class, by_hour = np.split(trial[1:], [len(_CLASSES)])
        steps = (by_hour - np.roll(by_hour, 1)) / _HOUR_TO_HOUR_SPREAD
        return np.concatenate([robust, by_class / _CLASS_SPREAD, by_hour / _HOUR_SPREAD, steps])

    return np.asarray(least_squares(residuals, terms).x)


def _multipliers(terms: Floats, times: Floats) -> Floats:
    """What the terms multiply times by, for each time and class."""
    by_class, by_hour = np.split(terms[1:], [len(_CLASSES)])
    hourly = np.interp(times, _HOURS, by_hour, period=DAY)
    return np.asarray(np.exp(terms[0] + by_class + hourly[:, np.newaxis]))


def _class_index(road: str) -> int:
    name = road.removesuffix("_link")
    return _CLASSES.index(name if name in _CLASSES else "*")


def _scaled(table: pd.DataFrame, terms: Floats) -> pd.DataFrame:
    """The table with its classes rescaled. Rows for single ways and ferries stay as they are."""
    kept = table["road"].str.contains("/") | (table["road"] == "ferry")
    curves = {road: rows.sort_values("time") for road, rows in table[~kept].groupby("road")}
    parts = []
    for road in dict.fromkeys([*_CLASSES, *curves]):
        rows = curves.get(road, curves.get("*", free_flow_table()))
        by_speed = (rows["speed_kmh"] > 0).any()
        pace = (1 / rows["speed_kmh"]).fillna(rows["factor"]).to_numpy()
        times = np.union1d(rows["time"], _HOURS)
        pace = factors_at(make_profiles([(rows["time"].to_numpy(), pace)]), 0, times)
        pace *= _multipliers(terms, times)[:, _class_index(road)]
        as_speed = by_speed | np.isinf(pace)
        columns = (
            road,
            times,
            np.where(as_speed, np.nan, pace),
            np.where(as_speed, 1 / pace, np.nan),
        )
        parts.append(pd.DataFrame(dict(zip(COLUMNS, columns, strict=True))).round(4))
    return pd.concat([*parts, table[kept]], ignore_index=True)
