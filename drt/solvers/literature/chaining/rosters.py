"""Giving routes to vehicles. A vehicle's roster is the routes that it runs, one after another."""

from bisect import bisect
from collections.abc import Iterable
from itertools import pairwise

from drt.engine.activities import activity_of, end_of, start_of
from drt.engine.data import ProblemData
from drt.engine.itinerary import Itinerary, concatenated, requests_in
from drt.engine.route import DEPOT_SLOTS
from drt.engine.route_set import load_routes
from drt.engine.travel import metres_between
from drt.solvers.literature.chaining.chains import Chain, Chains

Roster = list[Chain]


def make_rosters(data: ProblemData, chains: list[Chain]) -> list[Roster]:
    """Each vehicle's roster.

    Taking routes as they leave needs the fewest vehicles. If the fleet is too small for that, the
    longest routes go first, and the requests of those left over are offered one by one.
    """
    rosters: list[Roster] = [[] for _ in data.vehicles]
    if not _assign(data, rosters, sorted(chains, key=lambda chain: chain.leaves)):
        return rosters
    rosters = [[] for _ in data.vehicles]
    left_over = _assign(data, rosters, sorted(chains, key=lambda chain: -len(chain.itinerary)))
    singles = Chains(data, requests_in(chain.itinerary for chain in left_over))
    _assign(data, rosters, sorted(singles.finished(), key=lambda chain: chain.back))
    return rosters


def roster_itinerary(roster: Roster) -> Itinerary:
    """A roster as one itinerary. The vehicle drives straight from each route to the next."""
    return concatenated(chain.itinerary for chain in roster)


def net_metres(data: ProblemData, rosters: list[Roster]) -> float:
    """The length of all routes as the paper counts it: each from the depot and back to it."""
    total = 0.0
    for vehicle, roster in enumerate(rosters):
        for chain in roster:
            served = activity_of(chain.itinerary["request"], chain.itinerary["kind"])
            stops = data.activities["stop"][
                [start_of(data, vehicle), *served, end_of(data, vehicle)]
            ]
            total += sum(float(metres_between(data.travel, *leg)) for leg in pairwise(stops))
    return total


def _assign(data: ProblemData, rosters: list[Roster], chains: Iterable[Chain]) -> list[Chain]:
    """Give each route to the first vehicle that is at its depot meanwhile. Return the rest."""
    return [
        chain
        for chain in chains
        if not any(_take(data, vehicle, roster, chain) for vehicle, roster in enumerate(rosters))
    ]


def _take(data: ProblemData, vehicle: int, roster: Roster, chain: Chain) -> bool:
    """Add a route to a vehicle's roster if it fits there, and say whether it did."""
    place = bisect(roster, chain.leaves, key=lambda other: other.leaves)
    if place > 0 and roster[place - 1].back > chain.leaves:
        return False
    if place < len(roster) and chain.back > roster[place].leaves:
        return False
    itinerary = roster_itinerary([*roster[:place], chain, *roster[place:]])
    if load_routes(data, [vehicle], [itinerary]).length[0] < len(itinerary) + DEPOT_SLOTS:
        return False
    roster.insert(place, chain)
    return True
