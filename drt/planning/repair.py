"""Making a solver's routes hold on the roads."""

import numpy as np

from drt.engine.itinerary import EMPTY, Itinerary, without
from drt.planning.retiming import InfeasibleRouteError, Retimer, TimedRoute
from drt.solvers.solution import stray_rides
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


def fleet_itineraries(timed: dict[int, TimedRoute], vehicles: int) -> list[Itinerary]:
    """The itinerary of each of so many vehicles, given the routes of those in use."""
    return [timed[one].itinerary if one in timed else EMPTY for one in range(vehicles)]


def take_off_stray_rides(retimer: Retimer, timed: dict[int, TimedRoute]) -> None:
    """Take off the `timed` routes every request whose journey is served only in part."""
    while len(stray := stray_rides(retimer.data, [route.itinerary for route in timed.values()])):
        for vehicle in [one for one in timed if _serves_any(timed[one], stray)]:
            if route := repaired(retimer, vehicle, without(timed.pop(vehicle).itinerary, stray)):
                timed[vehicle] = route


def _serves_any(route: TimedRoute, requests: Ints) -> bool:
    return bool(np.isin(route.slots["request"], requests).any())
