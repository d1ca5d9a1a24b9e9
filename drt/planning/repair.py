"""Making a solver's routes hold on the roads."""

from drt.engine.itinerary import EMPTY, Itinerary, without
from drt.engine.route import itinerary_of
from drt.planning.retiming import InfeasibleRouteError, Retimer, TimedRoute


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
    return [itinerary_of(timed[one].slots) if one in timed else EMPTY for one in range(vehicles)]
