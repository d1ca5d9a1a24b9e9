"""Choosing the places of a route's breaks, by a depth-first search with bounds.

A break delays what follows it until the vehicle would have waited anyway, so its effect is worked
out in constant time. Each stretch of work is taken to begin as late as it needs to. What this
overlooks, such as changing traffic or the duty limit, is left to the exact test.
"""

import math

from drt.engine.activities import break_of, clock_off_of, clock_on_of
from drt.engine.data import ProblemData
from drt.engine.rules.breaks.scratch import Rank, Wanted
from drt.engine.rules.schedule import TOLERANCE, next_opening
from drt_base.arrays import Records
from drt_base.compiled import inner_kernel, kernel

# The ways to go on at one place: with the next listed break; with that one, made long enough to
# end the stretch of work; and with a break that has no window.
_LISTED, _LENGTHENED, _UNLISTED = range(3)
_WAYS = 3
_PATIENCE = 200  # How many more breaks are tried, once there is any choice at all.


@kernel
def best_choice(
    data: ProblemData,
    route: Records,
    vehicle: int,
    places: Records,
    stages: Records,
    wanted: Wanted,
) -> tuple[Rank, int, int]:
    """Find the choice of breaks that ranks first of those `wanted`, and write it to `stages[1]`.

    Returns:
        Its rank and its number of stages, which is 0 if there is none; and a slot that is
        about as far as any choice got.
    """
    own = data.vehicles[vehicle]
    path = stages[0]
    after = wanted.after
    best = (wanted.ceiling, 0.0)
    count = 0
    furthest = len(places) - 1
    patience = math.inf
    for index in range(len(places)):
        places[index].tried_until = math.inf
    most_before_duty = own.breaks_taken if own.on_duty else own.listed_breaks
    for taken in range(most_before_duty, own.breaks_taken - 1, -1):
        depth = 0 if _clock_on(data, route, vehicle, places, taken, path[0]) else -1
        is_new = True
        while depth >= 0 and patience > 0:
            stage = path[depth]
            following = path[min(depth + 1, len(path) - 1)]
            if stage.cost >= best[0]:
                depth -= 1
            elif is_new and _may_clock_off(data, route, vehicle, places, stage):
                patience = min(patience, _PATIENCE)
                if (stage.cost, stage.order) > after:
                    best = (stage.cost, stage.order)
                    count = depth + 1
                    for index in range(count):
                        stages[1, index] = path[index]
            elif depth + 1 < len(path) and _go_on(data, route, vehicle, places, stage, following):
                furthest = min(furthest, following.place)
                # What can follow a worse break can follow a better one too. That is no reason to
                # skip it, though, once some choices have been passed over for ranking too early.
                may_prune = after[0] == -math.inf or patience == math.inf
                may_prune &= following.rests or work_limit(data, vehicle) == math.inf
                if not (may_prune and _is_outdone(places, following)):
                    patience -= 1
                    depth += 1
                    is_new = True
                    continue
            else:
                depth -= 1
            is_new = False
    return best, count, _obstacle(route, places, furthest)


@inner_kernel
def _clock_on(
    data: ProblemData, route: Records, vehicle: int, places: Records, taken: int, stage: Records
) -> bool:
    """Write the start of a duty that follows so many breaks. Return whether that is in time."""
    own = data.vehicles[vehicle]
    start = places[len(places) - 1]
    stage.place = len(places) - 1
    stage.taken = taken
    stage.activity = clock_on_of(data, vehicle, 0 if own.on_duty else taken)
    stage.tried = 0
    stage.rests = True
    stage.start = stage.end = max(start.ready, data.activities[stage.activity].opens)
    stage.driven = stage.worked = 0.0
    stage.resume_by = start.latest
    if own.on_duty and own.work_until < math.inf:
        stage.resume_by = own.work_until - work_limit(data, vehicle)
    _price(data, route, vehicle, start, 0.0, stage)
    share = 1 / (own.listed_breaks + 1)
    stage.order = (own.listed_breaks - taken) * share
    stage.spacing = share / (_WAYS * len(places))
    return bool(stage.end <= start.latest + TOLERANCE and stage.end < math.inf)


@inner_kernel
def _go_on(
    data: ProblemData, route: Records, vehicle: int, places: Records, last: Records, stage: Records
) -> bool:
    """Write the next feasible break that can follow the `last` stage. Return whether there is one.

    The latest places are tried first, since they leave the least work for after the break.
    """
    own = data.vehicles[vehicle]
    limit = work_limit(data, vehicle)
    rest_seconds = data.activities[break_of(data, vehicle, own.listed_breaks)].duration
    previous = places[last.place]
    overdue_at = data.activities[break_of(data, vehicle, last.taken)].closes + TOLERANCE
    first_way = _LISTED if last.taken < own.listed_breaks else _UNLISTED
    last_way = _UNLISTED if limit < math.inf else _LISTED
    while last.tried < _WAYS * min(last.place + 1, len(places) - 1):
        index = last.tried // _WAYS
        way = max(last.tried % _WAYS, first_way)
        last.tried = _WAYS * index + way + 1
        place = places[index]
        same_place = index == last.place
        between = previous.to_end - place.to_end - (0.0 if same_place else last.driven)
        ready = max(place.ready, last.end + between)
        worked = last.worked + between
        is_too_far = ready > overdue_at or max(worked, ready - last.resume_by) > limit + TOLERANCE
        if is_too_far or way > last_way:
            last.tried = _WAYS * (index + 1)
            continue
        number = break_of(data, vehicle, own.listed_breaks if way == _UNLISTED else last.taken)
        activity = data.activities[number]
        if way == _LENGTHENED and activity.duration >= rest_seconds:
            continue
        seconds = rest_seconds if way == _LENGTHENED else activity.duration
        stage.start = next_opening(data, activity, ready)
        stage.end = stage.start + seconds
        stage.driven = 0.0
        if own.breaks_on_the_way:
            if not _is_light_enough(route[place.position - 1], activity):
                continue
            driven = stage.start - ready + (last.driven if same_place else 0.0)
            stage.driven = min(route[place.position].drive, driven)
        too_late = stage.end - stage.driven > place.latest + TOLERANCE or stage.end == math.inf
        if too_late or stage.start - last.resume_by > limit + TOLERANCE:
            continue

        stage.place = index
        stage.taken = last.taken + (way != _UNLISTED)
        stage.activity = number
        stage.tried = 0
        stage.rests = seconds >= rest_seconds
        stage.worked = 0.0
        stage.resume_by = place.latest
        if not stage.rests:
            stage.worked = worked + seconds
            latest_start = min(activity.closes, place.latest - seconds)
            stage.resume_by = min(last.resume_by, latest_start - worked)
        _price(data, route, vehicle, place, last.lasting_cost, stage)
        stage.order = last.order + last.tried * last.spacing
        stage.spacing = last.spacing / (_WAYS * len(places))
        return True
    return False


@inner_kernel
def _may_clock_off(
    data: ProblemData, route: Records, vehicle: int, places: Records, last: Records
) -> bool:
    """Whether the duty can end without another break after the `last` stage."""
    to_end = places[last.place].to_end - last.driven
    end = max(route[len(route) - 1].earliest, last.end + to_end)
    work = max(last.worked + to_end, end - last.resume_by)
    clock_off = data.activities[clock_off_of(data, vehicle, last.taken)]
    return bool(work <= clock_off.max_span + TOLERANCE and end <= clock_off.closes + TOLERANCE)


@inner_kernel
def _price(
    data: ProblemData, route: Records, vehicle: int, place: Records, so_far: float, stage: Records
) -> None:
    """Write what a stage seems to cost, given the `lasting_cost` of the one before it."""
    stage.lasting_cost = stage.cost = 0.0
    if not data.prices_time:
        return
    own = data.vehicles[vehicle]
    delay = max(0.0, stage.end - place.free_until)
    sooner = 0.0  # By how much the duty starts sooner for it.
    if place.position == 0 and not own.on_duty:
        sooner = -delay
    elif place.position == 1 and not own.on_duty:
        sooner = max(0.0, place.free_until - stage.start)
    overtime = max(0.0, stage.end + place.to_end - route[len(route) - 1].earliest)
    stage.lasting_cost = so_far + place.price * delay + own.per_second * sooner
    stage.cost = stage.lasting_cost + own.per_second * overtime


@inner_kernel
def _is_outdone(places: Records, stage: Records) -> bool:
    """Whether a break at a stage's place has ended as early and as cheaply, with as many taken.

    If not, the place remembers this one.
    """
    place = places[stage.place]
    end = stage.end - stage.driven
    is_later = place.tried_until <= end and place.tried_taken >= stage.taken
    if is_later and place.tried_cost <= stage.lasting_cost:
        return True
    place.tried_until = end
    place.tried_taken = stage.taken
    place.tried_cost = stage.lasting_cost
    return False


@inner_kernel
def _is_light_enough(slot: Records, activity: Records) -> bool:
    """Whether the load after a slot is within what a break allows."""
    is_light = True
    for kind in range(len(slot.load)):
        is_light &= slot.load[kind] <= activity.load[kind]
    return is_light


@inner_kernel
def work_limit(data: ProblemData, vehicle: int) -> float:
    """The most seconds that a vehicle's driver may work without a break."""
    return float(data.activities[clock_off_of(data, vehicle, 0)].max_span)


@inner_kernel
def _obstacle(route: Records, places: Records, furthest: int) -> int:
    """The slot halfway along the stretch that follows the furthest place at which a break fits."""
    following = places[furthest - 1].position if furthest > 0 else len(route)
    return int(places[furthest].position + following) // 2
