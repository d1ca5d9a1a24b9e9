"""A sentence for each request that is left out."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import compress

import numpy as np

from drt.engine.activities import dropoffs_in, ends_in, pickups_in, starts_in
from drt.engine.insertion.nearby import SMALL_FLEET
from drt.engine.itinerary import EMPTY, Itinerary
from drt.engine.subproblem import Selection, Subproblem, extract
from drt.model.entities import Request, SetAside
from drt.model.journeys import journeys_of
from drt.model.problem import AnyProblem, Problem
from drt.model.times import ALWAYS, short_clock
from drt.planning.filling import vehicles_with_room
from drt.planning.reasons.alone import (
    Drive,
    easy_alone,
    exact_drive,
    obstacle,
    possible_alone,
)
from drt.planning.reasons.blockers import FEW_RELAXATIONS, RELAXATIONS, Blockers, deadlines_of
from drt.planning.reasons.openings import Opening, Openings
from drt.planning.reasons.spoken import spoken_duration
from drt.planning.reasons.whereabouts import Whereabouts
from drt.planning.repair import fleet_itineraries
from drt.planning.retiming import Retimer, TimedRoute
from drt_base.arrays import Floats
from drt_base.threads import run_in_threads

_NEAREST = 48  # In a large fleet, so many vehicles are asked for another time, and for a blocker.
_NEAREST_DEPOTS = 3  # And so many types, by how much they would miss a ride that is impossible.
_IMPOSSIBLE = "Impossible even alone"
_NO_BLOCKER = "a vehicle could serve it alone, but none beside its own riders"


def explain(
    problem: Problem,
    retimer: Retimer,
    timed: dict[int, TimedRoute],
    unserved: list[int],
    threads: int | None,
    *,
    filled: bool,
) -> dict[int, str]:
    """Why each request is on none of the `timed` routes, with the figures; and when it would fit.

    `filled` says that none of them fits anywhere as it stands, so that this need not be tested.
    """
    if not unserved:
        return {}
    itineraries = fleet_itineraries(timed, len(problem.vehicles))
    deadlines = deadlines_of(problem, retimer.data)
    drive = partial(exact_drive, problem)
    may_overlook = not filled and len(itineraries) > SMALL_FLEET
    with_room = vehicles_with_room(retimer, timed, unserved) if may_overlook else {}

    def explainer() -> Callable[[int], tuple[str, Opening | None]]:
        own = Explainer(problem, retimer.for_this_thread(), itineraries, deadlines, drive)
        return lambda request: own.reason(request, with_room.get(request))

    found = dict(
        zip(unserved, run_in_threads("Explaining", explainer, unserved, threads), strict=True)
    )
    reasons = {request: reason for request, (reason, _) in found.items()}
    for rides in journeys_of(problem.requests):
        if rides[0] in found:
            own = [problem.requests[one] for one in rides]
            misfits = [None if fits(found[one][1]) else reasons[one] for one in rides]
            reasons.update(zip(rides, journey_reasons(own, misfits), strict=True))
    return reasons


def fits(opening: Opening | None) -> bool:
    """Whether the nearest opening of a request lies within its own windows."""
    return bool(opening and not opening.miss)


def journey_reasons(
    rides: Sequence[Request | SetAside], misfits: Sequence[str | None]
) -> list[str]:
    """Why each ride of an unserved journey is, given the reasons of those that fit nowhere."""
    cause = "its rides fit one at a time, but not all in turn."
    # Beside a ride that can never be served, another time for the others would be of no use.
    if any(map(is_impossible, misfits)):
        misfits = [misfit if is_impossible(misfit) else None for misfit in misfits]
    for index, (ride, misfit) in enumerate(zip(rides, misfits, strict=True)):
        if misfit:
            name = "outward ride" if index == 0 else "return" if len(rides) == 2 else "ride"
            time = short_clock(ride.wanted or 0)
            cause = f"its {name} at {time} does not fit. For {ride.id}: {misfit}"
            break
    return [
        misfit or f"Its journey is served whole or not at all, and {cause}" for misfit in misfits
    ]


def is_impossible(reason: str | None) -> bool:
    """Whether a reason says that no vehicle could serve its request, even with no other riders."""
    return bool(reason and reason.startswith(_IMPOSSIBLE))


class Explainer:
    """Explains requests that are on none of the fleet's routes. For one thread.

    Each request is studied in a sub-problem: of all the vehicles of a small fleet, or of the
    nearest in a large one. Only whether it is possible alone is always asked of the whole fleet.
    """

    def __init__(
        self,
        problem: AnyProblem,
        retimer: Retimer,
        itineraries: list[Itinerary],
        deadlines: Floats,
        drive: Drive,
    ) -> None:
        """`deadlines` says when each activity is late, and `drive` what a drive takes."""
        self._problem = problem
        self._retimer = retimer
        self._itineraries = itineraries
        self._deadlines = deadlines
        self._drive = drive
        self._is_large = len(itineraries) > SMALL_FLEET

    def reason(self, request: int, with_room: int | None = None) -> tuple[str, Opening | None]:
        """Why a request is unserved, as sentences; and the nearest opening that they offer.

        `with_room` is a vehicle that is known to have room for it, however far away.
        """
        problem = self._problem
        part = self._part(request, with_room)
        opening = Openings(problem, self._retimer, part).nearest()
        if opening and fits(opening):
            return f"Left out by the solver: {_offer(problem, opening)}.", opening
        if (self._is_large and easy_alone(part)) or possible_alone(self._retimer, request):
            relaxations = FEW_RELAXATIONS if self._is_large else RELAXATIONS
            blocker = Blockers(problem, part, self._deadlines_in(part)).describe(relaxations)
            cause = f"No room in this plan: {blocker or _NO_BLOCKER}."
        else:
            cause = f"{_IMPOSSIBLE}: {self._obstacle(request)}."
        return f"{cause} {remedy(problem, opening)}", opening

    @cached_property
    def _on_routes(self) -> Whereabouts:
        return Whereabouts(self._retimer.data, self._itineraries)

    @cached_property
    def _at_depots(self) -> Whereabouts:
        return Whereabouts(self._retimer.data, [EMPTY] * len(self._itineraries))

    def _part(self, request: int, with_room: int | None) -> Subproblem:
        """The sub-problem of the vehicles to ask, whose only unserved request is this one."""
        if with_room is not None:
            vehicles = np.array([with_room])
        elif self._is_large:
            vehicles = np.sort(self._on_routes.nearest(request, _NEAREST))
        else:
            vehicles = np.arange(len(self._itineraries))
        selection = Selection(vehicles, np.array([request]), ALWAYS[0])
        itineraries = [self._itineraries[vehicle] for vehicle in vehicles.tolist()]
        return extract(self._retimer.data, selection, itineraries)

    def _deadlines_in(self, part: Subproblem) -> Floats:
        """The deadline of each activity of a sub-problem."""
        whole = self._retimer.data
        deadlines = np.empty(len(part.data.activities))
        for view, numbers in (
            (pickups_in, part.parent_requests),
            (dropoffs_in, part.parent_requests),
            (starts_in, part.parent_vehicles),
            (ends_in, part.parent_vehicles),
        ):
            view(deadlines, part.data)[:] = view(self._deadlines, whole)[numbers]
        return deadlines

    def _obstacle(self, request: int) -> str:
        problem = self._problem
        in_service = self._retimer.data.vehicles["in_service"]
        fleet = best_placed = list(compress(problem.vehicles, in_service))
        if self._is_large:
            nearest = self._at_depots.nearest(request, _NEAREST_DEPOTS)
            best_placed = [problem.vehicles[one] for one in nearest[in_service[nearest]].tolist()]
        alone = replace(problem.requests[request], turn=ALWAYS[0])
        return obstacle(problem, alone, fleet, best_placed, self._drive)


def remedy(problem: AnyProblem, opening: Opening | None) -> str:
    """A sentence that offers the nearest opening."""
    if not opening:
        return "No other time was found to fit."
    way = "later" if opening.miss > 0 else "earlier"
    miss = spoken_duration(abs(opening.miss) * 60 / problem.minute)
    return f"The nearest time that fits is {miss} {way}: {_offer(problem, opening)}."


def _offer(problem: AnyProblem, opening: Opening) -> str:
    if problem.drives:
        pickup = short_clock(opening.pickup)
        dropoff = f"by {short_clock(60 * math.ceil(opening.dropoff / 60))}"
    else:  # A benchmark file has its own unit of time.
        pickup = f"{opening.pickup:.12g}"
        dropoff = f"at {opening.dropoff:.12g}"
    vehicle = problem.vehicles[opening.vehicle].id
    return f"vehicle {vehicle} could pick it up at {pickup} and drop it off {dropoff}"
