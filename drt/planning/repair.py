"""Making a solver's routes hold on the roads, and filling what room is left."""

import contextlib
import math
from collections.abc import Iterator

import numpy as np

from drt.engine.data import ProblemData
from drt.engine.insertion.apply import insert
from drt.engine.insertion.confirm import (
    feasible_insertions,
    make_workspace,
    with_exhaustive_screening,
)
from drt.engine.itinerary import EMPTY, Itinerary, requests_in, without
from drt.engine.route import itinerary_of
from drt.engine.route_set import RouteSet, load_routes
from drt.planning.retiming import InfeasibleRouteError, Retimer, TimedRoute
from drt_base.arrays import Ints


def repaired(retimer: Retimer, vehicle: int, itinerary: Itinerary) -> TimedRoute | None:
    """A route timed on the roads, less the requests that only fit by the matrix. None if empty."""
    while len(itinerary):
        try:
            return retimer.time(vehicle, itinerary)
        except InfeasibleRouteError as error:
            step = min(max(error.position, 1), len(itinerary)) - 1
            itinerary = without(itinerary, [itinerary["request"][step]])
    return None


def fill(retimer: Retimer, timed: dict[int, TimedRoute], requests: Ints) -> None:
    """Add those of `requests` that are on no route to the `timed` routes, until none fits."""
    # The usual screening ranks positions better; the exhaustive kind overlooks none.
    for data in (retimer.data, with_exhaustive_screening(retimer.data)):
        while _add_some(retimer, data, timed, requests):
            pass


def fleet_itineraries(timed: dict[int, TimedRoute], vehicles: int) -> list[Itinerary]:
    """The itinerary of each of so many vehicles, given the routes of those in use."""
    return [itinerary_of(timed[one].slots) if one in timed else EMPTY for one in range(vehicles)]


def _add_some(
    retimer: Retimer, data: ProblemData, timed: dict[int, TimedRoute], requests: Ints
) -> bool:
    """Try each unserved request once, and say whether any was added."""
    fleet = range(len(data.vehicles))
    itineraries = fleet_itineraries(timed, len(fleet))
    routes = load_routes(data, fleet, itineraries)
    workspace = make_workspace(data, routes)
    added = False
    for request in np.setdiff1d(requests, requests_in(itineraries)).tolist():
        if insert(data, routes, request, workspace, math.inf) == math.inf:
            continue
        for vehicle, itinerary in _candidates(data, routes, itineraries, request):
            with contextlib.suppress(InfeasibleRouteError):
                timed[vehicle] = retimer.time(vehicle, itinerary)
                itineraries[vehicle] = itinerary
                added = True
                break
        routes = load_routes(data, fleet, itineraries)
        workspace = make_workspace(data, routes)
    return added


def _candidates(
    data: ProblemData, inserted: RouteSet, before: list[Itinerary], request: int
) -> Iterator[tuple[int, Itinerary]]:
    """The insertion that was just made, and then every other, in case the roads refuse it."""
    row = int(inserted.changed.argmax())
    yield row, itinerary_of(inserted.slots[row, : inserted.length[row]])
    yield from feasible_insertions(data, load_routes(data, inserted.vehicle, before), request)
