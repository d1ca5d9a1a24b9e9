"""Giving routes to vehicles, which run several in turn."""

from bisect import bisect
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from drt.engine.day import Day, start_event
from drt.engine.routes import EMPTY, Order, load, requests_in
from drt.solvers.chaining.chains import Chain, Chains


def dispatch(day: Day, chains: list[Chain]) -> list[list[Chain]]:
    """Each vehicle's routes.

    Taking routes as they leave needs the fewest vehicles. If the fleet is too small for that, the
    longest routes go first, and the requests of those left over are offered one by one.
    """
    rosters: list[list[Chain]] = [[] for _ in day.vehicles]
    if not _assign(day, rosters, sorted(chains, key=lambda chain: chain.leaves)):
        return rosters
    rosters = [[] for _ in day.vehicles]
    left = _assign(day, rosters, sorted(chains, key=lambda chain: -len(chain.order)))
    singles = Chains(day, requests_in([chain.order for chain in left]))
    _assign(day, rosters, sorted(singles.finished(), key=lambda chain: chain.back))
    return rosters


def in_turn(roster: list[Chain]) -> Order:
    """A vehicle's routes as one. It drives straight from the end of each to the next."""
    return np.concatenate([EMPTY, *(chain.order for chain in roster)])


def net_metres(day: Day, rosters: list[list[Chain]]) -> float:
    """The length of all routes, each from the depot and back to it."""
    stops, total = day.events["stop"], 0.0
    for vehicle, roster in enumerate(rosters):
        start, end = stops[start_event(day, vehicle) :][:2]
        for chain in roster:
            legs = pairwise([start, *stops[chain.order >> 1], end])
            total += sum(float(day.arcs["metres"][leg]) for leg in legs)
    return total


def _assign(day: Day, rosters: list[list[Chain]], chains: Iterable[Chain]) -> list[Chain]:
    """Give each route to the first vehicle that is at its depot meanwhile. Return the rest."""
    return [
        chain
        for chain in chains
        if not any(_take(day, vehicle, roster, chain) for vehicle, roster in enumerate(rosters))
    ]


def _take(day: Day, vehicle: int, roster: list[Chain], chain: Chain) -> bool:
    place = bisect(roster, chain.leaves, key=lambda other: other.leaves)
    if place > 0 and roster[place - 1].back > chain.leaves:
        return False
    if place < len(roster) and chain.back > roster[place].leaves:
        return False
    order = in_turn([*roster[:place], chain, *roster[place:]])
    if load(day, [vehicle], [order]).length[0] < len(order) + 2:
        return False
    roster.insert(place, chain)
    return True
