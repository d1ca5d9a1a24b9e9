"""What one thread keeps while it anneals one sub-problem."""

from typing import NamedTuple

import numpy as np

from drt.engine.insertion.confirm import Workspace, make_workspace
from drt.engine.itinerary import STEP, Itinerary
from drt.engine.journeys import in_whole_journeys
from drt.engine.route_set import RouteSet, copy_of
from drt.engine.subproblem import Span, Subproblem
from drt.solvers.sisr.parameters import RuinParameters
from drt_base.arrays import Floats, Ints, Records

_NEAREST_SLOT = np.dtype([("position", "i4"), ("distance", "f8")], align=True)
_KNOWN_BOUND = np.dtype([("route_cost", "f4"), ("least_added", "f4")], align=True)


class Acceptance(NamedTuple):
    """How readily a change is accepted.

    Attributes:
        temperature: A change this much for the worse is accepted about one time in three.
        penalty_growth: What an unserved request's penalty grows by, each time that it is tried.
        cooling: What the temperature is multiplied by in each iteration.
        may_leave_out: Whether a request that fits may stay unserved because its penalty is cheaper.
            If not, it is inserted and its penalty is raised.
        until_served: Whether to stop as soon as no request is unserved.
    """

    temperature: float
    penalty_growth: float
    cooling: float = 1.0
    may_leave_out: bool = False
    until_served: bool = False


class SearchState(NamedTuple):
    """The settings, the records and the scratch space of one anneal.

    Attributes:
        parameters: How to ruin and recreate.
        focus: The times between which to ruin.
        penalty: What leaving each request unserved counts for.
        accepted: The routes as last accepted, to which a rejected change is undone.
        best: The best routes seen. Its `changed` marks the rows that differ from `accepted`.
        unserved: The requests on none of the accepted routes, followed by free space.
        unserved_count: One number: how many those are.
        surplus: By priority, how many more requests the accepted routes leave than the best do.
        known_bounds: By ride and row, the least that inserting the one into the other added,
            and what the row cost at the time.
        workspace: Scratch for insertions.
        rows: Scratch: the rows to screen.
        nearest: Scratch: for each row, its slot that is nearest to the centre of the ruin.
        removed: Scratch: the requests to insert in this iteration.
        sort_keys: Scratch: what those are sorted by.
        left_out: Scratch: those of them that stay unserved, with the rest of their journeys.
        new_itineraries: Scratch: two rows, for the routes of a tail swap.
    """

    parameters: RuinParameters
    focus: Span
    penalty: Floats
    accepted: RouteSet
    best: RouteSet
    unserved: Ints
    unserved_count: Ints
    surplus: Ints
    known_bounds: Records
    workspace: Workspace
    rows: Ints
    nearest: Records
    removed: Ints
    sort_keys: Floats
    left_out: Ints
    new_itineraries: Itinerary


def make_state(
    subproblem: Subproblem, routes: RouteSet, parameters: RuinParameters, penalty: Floats
) -> SearchState:
    """Allocate the state for annealing a sub-problem, whose loaded `routes` are given.

    Raises:
        ValueError: If there is no route, or not a penalty for each request.
    """
    data = subproblem.data
    if not len(routes.length) or len(penalty) != data.request_count:
        raise ValueError("The search needs at least one route, and a penalty for each request.")
    unserved = np.zeros(data.request_count, np.int64)
    wanted = in_whole_journeys(data, subproblem.unserved)
    count = len(wanted)
    unserved[:count] = wanted
    rides = data.request_count * data.option_count
    unknown = np.full((rides, 2 * len(routes.length)), np.nan, np.float32)
    return SearchState(
        parameters=parameters,
        focus=subproblem.focus,
        penalty=penalty,
        accepted=copy_of(routes),
        best=copy_of(routes),
        unserved=unserved,
        unserved_count=np.array([count], np.int64),
        surplus=np.zeros(data.activities["priority"].max(initial=0) + 1, np.int64),
        known_bounds=unknown.view(_KNOWN_BOUND),
        workspace=make_workspace(data, routes, parameters.blink),
        rows=np.zeros(len(routes.length), np.int64),
        nearest=np.zeros(len(routes.length), _NEAREST_SLOT),
        removed=np.zeros(data.request_count, np.int64),
        sort_keys=np.zeros(data.request_count),
        left_out=np.zeros(data.request_count, np.int64),
        new_itineraries=np.zeros((2, routes.slots.shape[1]), STEP),
    )
