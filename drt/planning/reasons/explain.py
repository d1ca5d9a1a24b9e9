"""A sentence for each request that is left out."""

from collections.abc import Callable
from functools import partial

from drt.engine.routes import Order
from drt.model.problem import Problem
from drt.model.times import clock, duration
from drt.planning.reasons.alone import obstacle, possible_alone
from drt.planning.reasons.blockers import Blockers
from drt.planning.reasons.openings import Opening, Openings
from drt.planning.retiming import Retimer
from network.parallel import run_in_threads

_NO_BLOCKER = "a vehicle could serve it alone, but none beside its own riders"


def explain(
    problem: Problem,
    retimer: Retimer,
    orders: list[Order],
    unserved: list[int],
    threads: int | None,
) -> dict[int, str]:
    """Why each request is on none of some routes, with the figures; and when it would fit."""

    def explainer() -> Callable[[int], str]:
        tools = Openings(problem, retimer, orders), Blockers(problem, retimer.day, orders)
        return partial(_reason, problem, retimer, *tools)

    reasons = run_in_threads("Explaining", explainer, unserved, threads) if unserved else []
    return dict(zip(unserved, reasons, strict=True))


def _reason(
    problem: Problem, retimer: Retimer, openings: Openings, blockers: Blockers, request: int
) -> str:
    opening = openings.nearest(request)
    if opening and not opening.miss:
        return f"Left out by the solver: {_offer(problem, opening)}."
    if possible_alone(retimer, request):
        cause = f"No room in this plan: {blockers.of(request) or _NO_BLOCKER}."
    else:
        cause = f"Impossible even alone: {obstacle(problem, problem.requests[request])}."
    return f"{cause} {_remedy(problem, opening)}"


def _remedy(problem: Problem, opening: Opening | None) -> str:
    if not opening:
        return "No other time was found to fit."
    way = "later" if opening.miss > 0 else "earlier"
    miss = duration(abs(opening.miss) * 60 / problem.minute)
    return f"The nearest time that fits is {miss} {way}: {_offer(problem, opening)}."


def _offer(problem: Problem, opening: Opening) -> str:
    times = opening.pickup, opening.dropoff
    pickup, dropoff = (clock(time) if problem.graph.router else f"{time:.12g}" for time in times)
    vehicle = problem.vehicles[opening.vehicle].id
    return f"vehicle {vehicle} could pick it up at {pickup} and drop it off at {dropoff}"
