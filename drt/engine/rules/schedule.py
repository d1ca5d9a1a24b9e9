"""When a route's visits take place: time windows, ride limits and the duty limit, under traffic.

Every one of these rules has the form "this time is at least a non-decreasing function of that
time". So a route has one earliest schedule, if it has any. It is found by pushing times forward;
where a ride comes out too long, its start is pulled later and the pushing resumes from there.
"""

import math
from typing import NamedTuple

from drt.engine.data import ProblemData
from drt.engine.route import visit_end, visit_start
from drt.engine.rules import FEASIBLE
from drt.engine.travel import drive_seconds, estimated_seconds, least_seconds, linear_piece
from drt_base.arrays import Records
from drt_base.compiled import inner_kernel, kernel
from network.traffic.profiles import DAY

TOLERANCE = 1e-7  # Seconds by which rounding may break a rule.
USUAL_DRIVE_SHARE = 0.97  # The `min_drive_share` of a problem with traffic.
_OVERSHOOT = 1e-3  # Seconds by which a pull under traffic goes further than needed, so as to end.
_PULLS_PER_SLOT = 32  # Far more than a route needs; it only makes termination certain.


@kernel
def schedule_earliest(
    data: ProblemData, route: Records, first: int, last: int, may_be_earlier: bool
) -> int:
    """Exact test: bring a route's earliest schedule up to date after some of its slots changed.

    It writes each slot's `earliest`, `drive` and `leg_start`. Slots of one visit get one time. A
    drop-off may follow its pickup, and the end the start, by at most its activity's `max_span`.

    Args:
        data: The problem.
        route: The slots. Outside the changed ones, they hold the schedule from before the change.
        first: The first changed slot.
        last: The last changed slot, or any larger number for all. Beyond it, work stops once a time
            comes out as it was.
        may_be_earlier: Whether times may have become earlier, as after a removal. If not, the
            `earliest` of each slot is kept as a lower bound.

    Returns:
        `FEASIBLE`, or a slot that cannot be served in time. The times are then no schedule, but
        a `leg_start` that is still NaN shows that its slot was never reached.
    """
    # Before `stale_from`, each slot's `earliest` is a true lower bound. From there on it is not.
    # A ride that is gone may have pulled times later, back to where the vehicle was last empty; and
    # a duty limit may have, back to the depot.
    position = visit_start(route, first)
    stale_from = len(route)
    has_duty_limit = data.activities[route[len(route) - 1].activity].max_span < math.inf
    if may_be_earlier and has_duty_limit:
        position = 0
        stale_from = 0
        last = len(route)
    elif may_be_earlier:
        while position > 0 and route[position - 1].on_board > 0:
            position = visit_start(route, position - 1)
        stale_from = position

    pulls = 0
    while position < len(route):
        end = visit_end(route, position)
        time = _arrival(data, route, position)
        if position < stale_from:
            for member in range(position, end + 1):
                time = max(time, route[member].earliest)
        time = _visit_opening(data, route, position, end, time)
        if time == math.inf:
            return position
        # The rest of the route is as it was once a time is. But a stale time proves that only where
        # the vehicle arrives empty, since a rider on board may have been picked up at another time.
        unchanged = position > last and time == route[position].earliest
        if unchanged and (position < stale_from or route[position - 1].on_board == 0):
            break

        stale_from = max(stale_from, end + 1)
        resume = end + 1
        for member in range(position, end + 1):
            slot = route[member]
            slot.earliest = time
            max_span = data.activities[slot.activity].max_span  # Infinite for pickups.
            if time - route[slot.mate].earliest > max_span + TOLERANCE:
                route[slot.mate].earliest = _pull(data, route, slot.mate, member, max_span)
                pulls += 1
                if route[slot.mate].earliest == math.inf or pulls > _PULLS_PER_SLOT * len(route):
                    return member
                resume = min(resume, visit_start(route, slot.mate))
                last = max(last, end)
        position = resume
    return FEASIBLE


@inner_kernel
def _arrival(data: ProblemData, route: Records, position: int) -> float:
    """When the vehicle reaches a slot. It times the leg again only if that may have changed."""
    if position == 0:
        return -math.inf
    slot = route[position]
    before = route[position - 1]
    departure = before.earliest + before.dwell
    if slot.leg_start != departure:
        if not data.given_drives and (not data.travel.static or math.isnan(slot.leg_start)):
            slot.drive = drive_seconds(data.travel, before.stop, slot.stop, departure)
        slot.leg_start = departure
    return float(departure + slot.drive)


@inner_kernel
def _visit_opening(data: ProblemData, route: Records, first: int, last: int, time: float) -> float:
    """The first moment from `time` that lies in a window of every slot of a visit; or infinity."""
    if first == last:
        return next_opening(data, data.activities[route[first].activity], time)
    position = first
    agreed = 0  # How many slots in a row, going round the visit, are open at `time`.
    while agreed <= last - first:
        opens = next_opening(data, data.activities[route[position].activity], time)
        if opens == math.inf:
            return math.inf
        agreed = 1 if opens > time else agreed + 1
        time = opens
        position = first if position == last else position + 1
    return time


@inner_kernel
def next_opening(data: ProblemData, activity: Records, time: float) -> float:
    """The first moment from `time` that lies in one of an activity's windows; or infinity."""
    if time > activity.closes + TOLERANCE:
        return math.inf
    opens: float = activity.opens
    first_window = activity.first_window
    for window in range(first_window, first_window + activity.window_count - 1):
        if time > data.windows[window, 1] + TOLERANCE:
            opens = data.windows[window + 1, 0]
    return max(time, opens)


@kernel
def _pull(data: ProblemData, route: Records, first: int, last: int, max_span: float) -> float:
    """The earliest start at slot `first` from which slot `last` could follow within `max_span`.

    It is infinite if there is none, and nothing is changed. Driven without waiting, the span is
    piecewise linear in its start. Following those pieces finds in a few steps what repeated small
    pulls would only creep toward.
    """
    start: float = route[last].earliest - max_span
    give_up = start + DAY  # Traffic repeats, so a later start could do no better.
    while start < give_up:
        time = start
        slope = 1.0  # How much later `time` gets for each second of a later start.
        reach = math.inf  # For how many seconds of a later start that slope holds.
        for position in range(first + 1, last + 1):
            slot = route[position]
            before = route[position - 1]
            if time > data.activities[before.activity].closes + TOLERANCE:
                return math.inf
            if slot.joined:
                continue
            time += before.dwell
            if data.travel.static or data.given_drives:
                time += slot.drive
            else:
                drive, rise, holds_for = linear_piece(data.travel, before.stop, slot.stop, time)
                time += drive
                reach = min(reach, holds_for / slope)
                slope = max(slope * (1 + rise), 1e-9)
        excess = time - start - max_span
        if excess <= TOLERANCE:
            return start
        start += _OVERSHOOT + (min(reach, excess / (1 - slope)) if slope < 1 else reach)
    return math.inf


@kernel
def update_bounds(data: ProblemData, route: Records) -> None:
    """Write the `latest` and `slack` of each slot of a scheduled route, which the screens read.

    Both are optimistic, so an insertion that exceeds either of them is surely infeasible.
    """
    # In this first pass, `latest` holds a clock that runs without waiting.
    route[0].latest = 0
    for position in range(1, len(route)):
        slot = route[position]
        before = route[position - 1]
        slot.latest = before.latest + _least_gap(data, before, slot)
        slot.slack = math.inf
        max_span = data.activities[slot.activity].max_span
        if max_span < math.inf:
            slack = max_span - (slot.latest - route[slot.mate].latest)
            for passed in range(slot.mate + 1, position + 1):
                route[passed].slack = min(route[passed].slack, slack)

    latest = math.inf
    for position in range(len(route) - 1, -1, -1):
        slot = route[position]
        latest = min(latest, data.activities[slot.activity].closes)
        slot.latest = latest
        if position > 0:
            latest -= _least_gap(data, route[position - 1], slot)


@inner_kernel
def _least_gap(data: ProblemData, before: Records, slot: Records) -> float:
    """The fewest seconds from the visit of one slot to that of the next."""
    return 0.0 if slot.joined else float(before.dwell + data.min_drive_share * slot.drive)


@inner_kernel
def first_slot_open_at(route: Records, time: float) -> int:
    """The first slot after the start whose visit can be as late as `time`, or else the end."""
    low = 1
    high = len(route) - 1
    while low < high:
        middle = (low + high) // 2
        if route[middle].latest + TOLERANCE < time:
            low = middle + 1
        else:
            high = middle
    return low


class PickupTiming(NamedTuple):
    """How a new pickup would fit between two slots, in seconds.

    Attributes:
        earliest: The earliest start of its visit. It exceeds `latest` if the pickup cannot fit.
        latest: The latest start.
        dwell: The time at its visit, up to and including it.
        approach: The drive to it.
        onward: The drive from it to the next slot.
        added: The least that it adds to the leg that it breaks into, without any waiting.
    """

    earliest: float
    latest: float
    dwell: float
    approach: float
    onward: float
    added: float


@inner_kernel
def screen_pickup_time(
    data: ProblemData, route: Records, after: int, pickup: Records, joins: bool
) -> PickupTiming:
    """Screen: time a pickup that follows slot `after`, and `joins` its visit or makes its own."""
    slot = route[after]
    following = route[after + 1]
    dwell = pickup.duration + (slot.dwell if joins else data.visit_seconds)
    leaving = slot.earliest + (0.0 if joins else slot.dwell)
    latest = min(pickup.closes, slot.latest) if joins else pickup.closes
    # The quickest drives of the day rule most positions out, and are quicker to look up.
    approach = least_seconds(data.travel, slot.stop, pickup.stop)
    onward = least_seconds(data.travel, pickup.stop, following.stop)
    earliest = max(pickup.opens, leaving + approach)
    if not data.travel.static and earliest <= min(latest, following.latest - dwell - onward):
        approach = estimated_seconds(data.travel, slot.stop, pickup.stop, leaving)
        earliest = max(pickup.opens, leaving + approach)
        onward = estimated_seconds(data.travel, pickup.stop, following.stop, earliest + dwell)
    latest = min(latest, following.latest - dwell - data.min_drive_share * onward)
    detour = data.min_drive_share * (approach + onward - following.drive)
    added = dwell - joins * slot.dwell + detour
    if added > following.slack + TOLERANCE:
        latest = -math.inf
    return PickupTiming(earliest, latest, dwell, approach, onward, added)


@inner_kernel
def screen_dropoff_time(
    data: ProblemData, following: Records, dropoff: Records, start: float, detour: float
) -> tuple[float, float]:
    """Screen: when a vehicle reaches the slot `following` a drop-off with a visit of its own.

    Args:
        data: The problem.
        following: The slot that the drop-off is put in front of.
        dropoff: The activity.
        start: When its visit would start.
        detour: The drive to it, less the drive that it breaks into, in seconds.

    Returns:
        That time, or infinity if it is too late for that slot or for a ride or the duty; and
        the least that the drop-off adds to the leg, without any waiting.
    """
    dwell = data.visit_seconds + dropoff.duration
    onward = estimated_seconds(data.travel, dropoff.stop, following.stop, start + dwell)
    arrival = start + dwell + data.min_drive_share * onward
    added = dwell + data.min_drive_share * (detour + onward)
    in_time = arrival <= following.latest + TOLERANCE and added <= following.slack + TOLERANCE
    return arrival if in_time else math.inf, added


@inner_kernel
def dropoff_alone_fits(data: ProblemData, route: Records, before: int, dropoff: Records) -> bool:
    """Screen: whether a drop-off could be in time just before a slot, if it needed no pickup."""
    previous = route[before - 1]
    slot = route[before]
    leaving = previous.earliest + previous.dwell
    approach = estimated_seconds(data.travel, previous.stop, dropoff.stop, leaving)
    start = max(dropoff.opens, leaving + data.min_drive_share * approach)
    dwell = 0.0 if slot.stop == dropoff.stop else data.visit_seconds + dropoff.duration
    onward = least_seconds(data.travel, dropoff.stop, slot.stop)
    return bool(start <= min(dropoff.closes, slot.latest - dwell - onward) + TOLERANCE)
