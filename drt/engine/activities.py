"""Activities: the things that a vehicle does at a stop, as rows of one table.

The table has each request's pickup and drop-off, and then each vehicle's start and end, with the
activities of its breaks if the fleet has any. Only this module knows how those rows are numbered.

Where riders may choose among stops, a request has several options, each a pickup and a drop-off of
its own. The table then has the first option of every request, then the second of every request, and
so on. A ride is one option of one request. The first has the request's own number.
"""

import functools
import math
from enum import IntEnum
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np

from drt_base.arrays import Ints, Records
from drt_base.compiled import plain_kernel

if TYPE_CHECKING:
    from drt.engine.data import ProblemData

_Numbers = TypeVar("_Numbers", int, Ints)

NO_REQUEST = -1  # The `request` of a vehicle's start and end.
ANY_VEHICLE = -1  # The `required_vehicle` of a request that is tied to none.
ELSEWHERE = -1  # The `next_ride` of a request, if that is not in the same sub-problem.
_DEPOT_ROWS = 2
_ROWS_PER_BREAK = 3


class Kind(IntEnum):
    """What an activity is."""

    PICKUP = 0
    DROPOFF = 1
    # Takes the place of the pickup of a rider who is in the vehicle when its route starts. It is
    # part of the visit at the start, and takes no time.
    ON_BOARD = 2
    START = 3
    END = 4
    # These are only in a route that `rules/breaks.py` has given its breaks.
    BREAK = 5
    RESUME = 6  # The moment at which the break before it ends.
    CLOCK_OFF = 7  # The arrival at the end depot, which ends the last stretch of work.


class Activity(NamedTuple):
    """One row of the table. Times are seconds since the midnight that begins the service day.

    Attributes:
        kind: What it is.
        pinned: Whether its request must stay in the route that it is in.
        private: Whether its request shares the vehicle with no other.
        option: Which of its request's options it belongs to.
        window_count: How many time windows it has. With one, `opens` and `closes` are all there is.
        needs: Its row of `ProblemData.suits`, which says what vehicles may serve it.
        request: The request that it belongs to.
        stop: Where it takes place.
        first_window: The row of its first window in `ProblemData.windows`.
        required_vehicle: The only vehicle that may serve it.
        next_ride: The next request of its journey. After the last comes the first, and a request
            without a journey is its own next.
        priority: That of its request, counted from 0 for the lowest.
        load: What it adds to each kind of load on board. A drop-off's is negative. For a break, the
            most that may be on board.
        opens: The earliest start of its visit.
        closes: The latest start of its visit.
        duration: The seconds that it adds to its visit.
        max_span: The most seconds from the visit of its mate to its own. For a drop-off that is
            the ride limit with the time to board, for a route's end the duty limit, and for a break
            the limit on the work before it.
        due: The time after which it is charged as late.
        cost_per_second: What each second from `cost_from` to its visit adds to the cost.
        cost_from: See `cost_per_second`.
        walk_cost: For a pickup, what its riders' walks at both ends add to the cost.
    """

    kind: Kind
    pinned: bool = False
    private: bool = False
    option: int = 0
    window_count: int = 1
    needs: int = 0
    request: int = NO_REQUEST
    stop: int = 0
    first_window: int = 0
    required_vehicle: int = ANY_VEHICLE
    next_ride: int = ELSEWHERE
    priority: int = 0
    load: tuple[int, ...] | int = 0
    opens: float = 0.0
    closes: float = math.inf
    duration: float = 0.0
    max_span: float = math.inf
    due: float = math.inf
    cost_per_second: float = 0.0
    cost_from: float = 0.0
    walk_cost: float = 0.0


@functools.cache
def activity_type(load_kinds: int) -> np.dtype[np.void]:
    """The record type of `Activity`, in a problem with so many kinds of load."""
    real = "opens closes duration max_span due cost_per_second cost_from walk_cost"
    return np.dtype(
        [
            ("kind", "i1"),
            ("pinned", "?"),
            ("private", "?"),
            ("option", "u1"),
            ("window_count", "u2"),
            ("needs", "u2"),
            ("request", "i4"),
            ("stop", "u4"),
            ("first_window", "i4"),
            ("required_vehicle", "i4"),
            ("next_ride", "i4"),
            ("priority", "i4"),
            ("load", "i4", (load_kinds,)),
            *((name, "f8") for name in real.split()),
        ],
        align=True,
    )


@plain_kernel
def pickup_of(request: _Numbers) -> _Numbers:
    """The number of a request's pickup, or of the `ON_BOARD` activity that replaces it."""
    return 2 * request


@plain_kernel
def dropoff_of(request: _Numbers) -> _Numbers:
    """The number of a request's drop-off."""
    return 2 * request + 1


@plain_kernel
def activity_of(request: _Numbers, kind: _Numbers) -> _Numbers:
    """The number of a request's activity of some kind."""
    number: _Numbers = 2 * request + (kind == Kind.DROPOFF.value)
    return number


@plain_kernel
def ride_of(data: "ProblemData", request: _Numbers, option: _Numbers | int) -> _Numbers:
    """The number of one option of a request, which `pickup_of` and `dropoff_of` take as its own."""
    return request + option * data.request_count


@plain_kernel
def may_share_visit(earlier: int, later: int) -> bool:
    """Whether one kind of activity may follow another in a visit, where drop-offs come first."""
    return earlier == Kind.DROPOFF.value or later != Kind.DROPOFF.value


@plain_kernel
def start_of(data: "ProblemData", vehicle: _Numbers) -> _Numbers:
    """The number of the activity with which a vehicle's route starts."""
    return 2 * data.request_count * data.option_count + data.rows_per_vehicle * vehicle


@plain_kernel
def end_of(data: "ProblemData", vehicle: _Numbers) -> _Numbers:
    """The number of the activity with which a vehicle's route ends."""
    return start_of(data, vehicle) + 1


@plain_kernel
def break_of(data: "ProblemData", vehicle: int, number: int) -> int:
    """The activity of a vehicle's break. After its listed ones comes one without a window."""
    return start_of(data, vehicle) + _DEPOT_ROWS + _ROWS_PER_BREAK * number


@plain_kernel
def clock_on_of(data: "ProblemData", vehicle: int, taken: int) -> int:
    """The start of a duty whose driver has had so many of the listed breaks before it."""
    return break_of(data, vehicle, taken) + 1


@plain_kernel
def clock_off_of(data: "ProblemData", vehicle: int, taken: int) -> int:
    """The end of a duty whose driver has had so many of the listed breaks, and the rest after."""
    return break_of(data, vehicle, taken) + 2


def rows_with_breaks(most_listed: int) -> int:
    """The `rows_per_vehicle` of a fleet whose drivers have breaks."""
    return _DEPOT_ROWS + _ROWS_PER_BREAK * (most_listed + 1)


def request_activities(data: "ProblemData") -> Records:
    """A view of the first options' pickups and drop-offs. Each keeps its number as its index."""
    return data.activities[: 2 * data.request_count]


def pickups_in(by_activity: Records, data: "ProblemData") -> Records:
    """A view of the pickups' entries in an array that is indexed by activity, one a request."""
    return by_activity[: 2 * data.request_count : 2]


def dropoffs_in(by_activity: Records, data: "ProblemData") -> Records:
    """A view of the drop-offs' entries in an array that is indexed by activity, one a request."""
    return by_activity[1 : 2 * data.request_count : 2]


def starts_in(by_activity: Records, data: "ProblemData") -> Records:
    """A view of the route starts' entries in an array that is indexed by activity."""
    return by_activity[start_of(data, 0) :: data.rows_per_vehicle]


def ends_in(by_activity: Records, data: "ProblemData") -> Records:
    """A view of the route ends' entries in an array that is indexed by activity."""
    return by_activity[end_of(data, 0) :: data.rows_per_vehicle]


def table_of_some(data: "ProblemData", requests: Ints, vehicles: Ints) -> Records:
    """A new table with the activities of some requests and vehicles, numbered in that order."""
    rides = ride_of(data, requests, np.arange(data.option_count)[:, np.newaxis])
    of_requests = np.add.outer(pickup_of(rides), (0, 1))
    of_vehicles = np.add.outer(start_of(data, vehicles), np.arange(data.rows_per_vehicle))
    table = data.activities.take(np.append(of_requests, of_vehicles))
    numbers = np.arange(len(requests)).repeat(2)
    table["request"][: of_requests.size] = np.tile(numbers, data.option_count)
    return table


def table_with_room(data: "ProblemData", request_count: int) -> Records:
    """A new table with blank rows for more requests. The starts and ends get new numbers.

    Its requests must have no further options.
    """
    used = 2 * data.request_count
    table = np.zeros(2 * request_count + len(data.activities) - used, data.activities.dtype)
    table[:used] = data.activities[:used]
    table[2 * request_count :] = data.activities[used:]
    return table
