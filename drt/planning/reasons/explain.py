"""A sentence for each request that is left out."""

from collections.abc import Callable
from functools import partial
from itertools import compress

from drt.engine.itinerary import Itinerary
from drt.model.problem import AnyProblem, Problem
from drt.model.times import clock, duration
from drt.planning.reasons.alone import Drive, exact_drive, obstacle, possible_alone
from drt.planning.reasons.blockers import Blockers, deadlines_of
from drt.planning.reasons.openings import Opening, Openings
from drt.planning.retiming import Retimer
from drt_base.arrays import Floats
from drt_base.threads import run_in_threads

_NO_BLOCKER = "a vehicle could serve it alone, but none beside its own riders"


def explain(
    problem: Problem,
    retimer: Retimer,
    itineraries: list[Itinerary],
    unserved: list[int],
    threads: int | None,
) -> dict[int, str]:
    """Why each request is on none of some routes, with the figures; and when it would fit."""

    def explainer() -> Callable[[int], str]:
        deadlines = deadlines_of(problem, retimer.data)
        drive = partial(exact_drive, problem)
        own = Explainer(problem, retimer.for_this_thread(), itineraries, deadlines, drive)
        return lambda request: own.reason(request)[0]

    reasons = run_in_threads("Explaining", explainer, unserved, threads) if unserved else []
    return dict(zip(unserved, reasons, strict=True))


class Explainer:
    """Explains requests that are on none of some routes. For one thread."""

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
        self._drive = drive
        self._in_service = list(compress(problem.vehicles, retimer.data.vehicles["in_service"]))
        self._openings = Openings(problem, retimer, itineraries)
        self._blockers = Blockers(problem, retimer.data, itineraries, deadlines)

    def reason(self, request: int) -> tuple[str, Opening | None]:
        """Why a request is unserved, as sentences; and the nearest opening that they offer."""
        problem = self._problem
        opening = self._openings.nearest(request)
        if opening and not opening.miss:
            return f"Left out by the solver: {_offer(problem, opening)}.", opening
        if possible_alone(self._retimer, request):
            cause = f"No room in this plan: {self._blockers.describe(request) or _NO_BLOCKER}."
        else:
            limit = obstacle(problem, problem.requests[request], self._in_service, self._drive)
            cause = f"Impossible even alone: {limit}."
        return f"{cause} {remedy(problem, opening)}", opening


def remedy(problem: AnyProblem, opening: Opening | None) -> str:
    """A sentence that offers the nearest opening."""
    if not opening:
        return "No other time was found to fit."
    way = "later" if opening.miss > 0 else "earlier"
    miss = duration(abs(opening.miss) * 60 / problem.minute)
    return f"The nearest time that fits is {miss} {way}: {_offer(problem, opening)}."


def _offer(problem: AnyProblem, opening: Opening) -> str:
    times = opening.pickup, opening.dropoff
    pickup, dropoff = (clock(time) if problem.router else f"{time:.12g}" for time in times)
    vehicle = problem.vehicles[opening.vehicle].id
    return f"vehicle {vehicle} could pick it up at {pickup} and drop it off at {dropoff}"
