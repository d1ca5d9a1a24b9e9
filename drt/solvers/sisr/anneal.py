"""The main loop: ruin, recreate, and accept or undo."""

import math

from drt.engine.activities import dropoff_of, pickup_of
from drt.engine.data import ProblemData
from drt.engine.removal import take_off
from drt.engine.rng import random_below, reseed, uniform
from drt.engine.route import DEPOT_SLOTS
from drt.engine.route_set import CostedRoutes, RouteSet, copy_row
from drt.engine.subproblem import Subproblem
from drt.engine.travel import least_seconds
from drt.solvers.sisr.parameters import RuinParameters
from drt.solvers.sisr.priorities import Stakes, price_of, priority_of, shortfall, stakes_of
from drt.solvers.sisr.reinsert import reinsert
from drt.solvers.sisr.ruin import ABANDONED, ruin
from drt.solvers.sisr.state import Acceptance, SearchState, make_state
from drt.solvers.sisr.unserved import choose_retried, is_among, may_leave_out, next_ride
from drt_base.arrays import Floats, Ints
from drt_base.compiled import inner_kernel, kernel
from network.traffic.profiles import DAY

# Slots are drawn until one lies in the focus. Few routes start or end there, if it is short.
_TRIES_FOR_FOCUS = 60
_TRIES_FOR_AN_END = 20
_PRIORITY_FIRST_SHARE = 0.5  # How often the priorities at stake are inserted before the lower ones.
_AHEAD_OF_ALL = 1e12  # Taken off a key to sort by.


class Annealer:
    """Anneals one sub-problem, in one call or in several. For one thread.

    Attributes:
        subproblem: What is searched.
        penalty: What leaving each of its requests unserved counts for. The search raises these.
        routes: Its routes, as the search last accepted them.
    """

    def __init__(self, subproblem: Subproblem, parameters: RuinParameters, penalty: Floats) -> None:
        self.subproblem = subproblem = subproblem.for_this_thread()
        self.penalty = penalty
        self.routes = subproblem.load()
        self._state = make_state(subproblem, self.routes, parameters, penalty)

    def run(self, acceptance: Acceptance, iterations: int, seed: int) -> int:
        """Make so many iterations, or fewer if `until_served` ends them. Return how many."""
        reseed(seed)
        return _anneal(self.subproblem.data, self.routes, self._state, acceptance, iterations)

    def accepted(self) -> CostedRoutes:
        """The routes as last accepted, by the numbers of the sub-problem's parent."""
        return self.subproblem.in_parent(self._state.accepted)

    def best(self) -> CostedRoutes:
        """The routes that served most at the least cost, by the numbers of the parent."""
        return self.subproblem.in_parent(self._state.best)


@kernel
def _anneal(
    data: ProblemData, routes: RouteSet, state: SearchState, acceptance: Acceptance, iterations: int
) -> int:
    """Ruin and recreate some routes again and again, and return the iterations made.

    Between iterations `routes` equals `state.accepted`, and `state.best` has the best seen.
    """
    temperature = acceptance.temperature
    cost = _total_cost(routes)
    best_cost = _total_cost(state.best)
    for iteration in range(iterations):
        unserved = state.unserved_count[0]
        temperature *= acceptance.cooling
        if acceptance.until_served and unserved == 0:
            return iteration + 1
        retried = state.unserved[unserved - choose_retried(data, state) : unserved]
        stop, time = _centre_of_ruin(data, routes, state, len(retried))
        ruined = ruin(data, routes, state, stop, time)
        left_out = ABANDONED
        if ruined != ABANDONED:
            # The threshold of acceptance is drawn first, so that recreating can give up early.
            allowance = cost - temperature * math.log(1 - uniform()) - _total_cost(routes)
            removed = state.removed[: ruined + len(retried)]
            for index in range(len(retried)):
                removed[ruined + index] = retried[len(retried) - 1 - index]
                state.penalty[retried[index]] += acceptance.penalty_growth
            stakes = stakes_of(data, state.penalty, removed, retried)
            for request in removed[ruined:]:
                allowance += price_of(data, state.penalty, stakes, request)
            _sort_removed(data, state, removed, stakes)
            left_out = _recreate(data, routes, state, acceptance, removed, stakes, allowance)

        if left_out == ABANDONED:
            _undo(routes, state)
            continue
        _replace_unserved(data, state, retried, state.left_out[:left_out])
        cost = _total_cost(routes)
        _accept(routes, state)
        if (shortfall(data, state.surplus), cost) < (0, best_cost):
            best_cost = cost
            _keep_as_best(routes, state)
    return iterations


@inner_kernel
def _recreate(
    data: ProblemData,
    routes: RouteSet,
    state: SearchState,
    acceptance: Acceptance,
    removed: Ints,
    stakes: Stakes,
    allowance: float,
) -> int:
    """Insert the `removed` requests in turn, or pay for leaving their journeys out.

    Returns:
        How many stay unserved, which are written to `state.left_out`; or `ABANDONED` once the
        insertions and the prices add up to more than `allowance`.
    """
    penalty = state.penalty
    left_out = 0
    for request in removed:
        if allowance < 0:
            break
        if is_among(state.left_out[:left_out], request):
            continue
        is_optional = may_leave_out(data, request)
        price = price_of(data, penalty, stakes, request) if is_optional else math.inf
        ceiling = min(allowance, price)
        if ceiling < allowance and not acceptance.may_leave_out:
            ceiling = math.inf
        added = reinsert(data, routes, state, request, ceiling)
        if added < math.inf:
            if added > price:
                penalty[request] = 2 * added
            allowance -= added
            continue
        allowance -= price
        ride = request
        while allowance >= 0:
            state.left_out[left_out] = ride
            left_out += 1
            ride = next_ride(data, ride)
            if ride == request:
                break
            allowance -= price_of(data, penalty, stakes, ride)
            for row in range(len(routes.length)):
                allowance += take_off(data, routes, row, ride)
    return left_out if allowance >= 0 else ABANDONED


@inner_kernel
def _replace_unserved(data: ProblemData, state: SearchState, retried: Ints, left_out: Ints) -> None:
    """Put the requests that were left out in place of the `retried`, which end the list."""
    for request in retried:
        state.surplus[priority_of(data, request)] -= 1
    count = state.unserved_count[0] - len(retried)
    for request in left_out:
        state.surplus[priority_of(data, request)] += 1
        state.unserved[count] = request
        count += 1
    state.unserved_count[0] = count


@inner_kernel
def _centre_of_ruin(
    data: ProblemData, routes: RouteSet, state: SearchState, retried: int
) -> tuple[int, float]:
    """The stop and the time to ruin at: those of a request that needs room, or of a slot."""
    if retried > 0 and uniform() < 0.5:
        request = state.unserved[state.unserved_count[0] - 1]
        activity = data.activities[dropoff_of(request) if random_below(2) else pickup_of(request)]
        width = min(activity.closes - activity.opens, DAY)
        return activity.stop, activity.opens + uniform() * width
    steps = 0
    for length in routes.length:
        steps += length - DEPOT_SLOTS
    slot = routes.slots[0, 0]
    at_an_end = uniform() < state.parameters.end_share
    for tried in range(_TRIES_FOR_FOCUS):
        row, position = _random_slot(routes, steps)
        any_row = random_below(len(routes.length))
        if at_an_end and tried < _TRIES_FOR_AN_END and routes.length[any_row] > DEPOT_SLOTS:
            row = any_row
            position = routes.length[row] - 2 if random_below(2) else 1
        slot = routes.slots[row, position]
        if slot.latest >= state.focus[0] and data.activities[slot.activity].opens <= state.focus[1]:
            break
    return slot.stop, slot.earliest


@inner_kernel
def _random_slot(routes: RouteSet, steps: int) -> tuple[int, int]:
    """The row and position of one of the routes' `steps` pickups and drop-offs; else of a depot."""
    position = random_below(steps)
    row = 0
    while steps > 0 and position >= routes.length[row] - DEPOT_SLOTS:
        position -= routes.length[row] - DEPOT_SLOTS
        row += 1
    return row, position + 1


@inner_kernel
def _sort_removed(data: ProblemData, state: SearchState, removed: Ints, stakes: Stakes) -> None:
    """Order the removed requests: at random, or by one idea of the hardest first."""
    keys = state.sort_keys
    draw = random_below(10)
    by_priority = stakes.priority > 0 and uniform() < _PRIORITY_FIRST_SHARE
    for index in range(len(removed)):
        request = removed[index]
        pickup = data.activities[pickup_of(request)]
        dropoff = data.activities[dropoff_of(request)]
        if draw < 4:
            key = uniform()
        elif draw < 6:  # The longest ride first.
            key = -least_seconds(data.travel, pickup.stop, dropoff.stop)
        elif draw < 8:  # The narrowest window first.
            key = min(pickup.closes - pickup.opens, dropoff.closes - dropoff.opens) + uniform()
        else:  # The earliest or the latest first.
            key = pickup.opens if draw == 8 else -dropoff.closes
        if by_priority and pickup.priority >= stakes.priority:
            key -= _AHEAD_OF_ALL
        place = index
        while place > 0 and keys[place - 1] > key:
            keys[place] = keys[place - 1]
            removed[place] = removed[place - 1]
            place -= 1
        keys[place] = key
        removed[place] = request


@inner_kernel
def _total_cost(routes: RouteSet) -> float:
    total = 0.0
    for cost in routes.cost:
        total += cost
    return total


@inner_kernel
def _undo(routes: RouteSet, state: SearchState) -> None:
    """Copy the changed rows back from the accepted routes."""
    for row in range(len(routes.length)):
        if routes.changed[row]:
            copy_row(state.accepted, routes, row)
            routes.changed[row] = False


@inner_kernel
def _accept(routes: RouteSet, state: SearchState) -> None:
    """Copy the changed rows to the accepted routes, and note that the best now differ there."""
    for row in range(len(routes.length)):
        if routes.changed[row]:
            copy_row(routes, state.accepted, row)
            routes.changed[row] = False
            state.best.changed[row] = True


@inner_kernel
def _keep_as_best(routes: RouteSet, state: SearchState) -> None:
    """Make the best routes equal to the accepted ones."""
    for priority in range(len(state.surplus)):
        state.surplus[priority] = 0
    for row in range(len(routes.length)):
        if state.best.changed[row]:
            copy_row(routes, state.best, row)
            state.best.changed[row] = False
