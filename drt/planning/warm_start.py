"""An earlier plan as the start of a search."""

import numpy as np

from drt.engine.orders import are_well_formed
from drt.engine.routes import EMPTY, Order, requests_in
from drt.model.problem import Problem
from drt.model.timetable import Timetable
from drt_base.errors import InputError


def carried_over(problem: Problem, earlier: Timetable) -> tuple[list[Order], str]:
    """The earlier routes, for the vehicles and requests whose ids are still there; and a note."""
    vehicles = {vehicle.id: number for number, vehicle in enumerate(problem.vehicles)}
    requests = {request.id: number for number, request in enumerate(problem.requests)}
    stops = [stop for one in problem.requests for stop in (one.origin, one.destination)]
    orders = [EMPTY] * len(problem.vehicles)
    for route in earlier.routes:
        codes = []
        for visit in route.visits:
            riders = [*((one, 1) for one in visit.alighting), *((one, 0) for one in visit.boarding)]
            named = [(earlier.requests[rider].id, end) for rider, end in riders]
            events = [2 * requests[name] + end for name, end in named if name in requests]
            for index, event in enumerate(events):
                codes.append(2 * event + (index > 0 and stops[event] == stops[events[index - 1]]))
        if (vehicle := vehicles.get(earlier.vehicles[route.vehicle].id)) is not None:
            orders[vehicle] = np.array(codes, np.int32)
    if not are_well_formed(orders, len(problem.requests)):
        raise InputError(
            "The warm start has a request that does not get on once, and then off the same "
            "vehicle. drt check names it. Give another plan, or leave it out."
        )
    kept = len(requests_in(orders))
    if earlier.rides and not kept:
        raise InputError(
            "The warm start has no request and vehicle with the ids of this problem. Give a plan "
            "of the same day, or leave it out."
        )
    return (
        orders,
        f"The search started from an earlier plan, which placed {kept:,} of the requests.",
    )
