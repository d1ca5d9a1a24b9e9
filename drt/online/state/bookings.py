"""What a dispatcher knows of a request, and what it tells the rider."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from drt.model.entities import Request, SetAside, Stop, Walk
from drt.model.times import ALWAYS, Window
from drt_base.errors import InputError

Status = Literal["accepted", "rejected", "cancelled", "no-show"]
Stage = Literal["waiting", "on board", "delivered", "stranded"]


class UnknownIdError(InputError):
    """An id was given that no request or vehicle has."""


class TooLateError(InputError):
    """An event contradicts what has happened already, such as cancelling a rider on board."""


class ReusedIdError(InputError):
    """A request has the id of a booking for another trip."""


@dataclass(frozen=True, kw_only=True)
class Answer:
    """What a dispatcher says about a request.

    Times are `HH:MM:SS` on the service day. An attribute that does not apply is None.

    Attributes:
        request_id: The id that the request was booked under.
        status: `accepted` or `rejected`; later perhaps `cancelled` or `no-show`.
        pickup_earliest: The start of the promised pickup window, which never changes.
        pickup_latest: The end of that window.
        dropoff_latest: The promised latest drop-off.
        stage: If accepted: `waiting`, `on board`, `delivered`, or `stranded` without a vehicle.
        vehicle_id: The vehicle that serves it. This may change until the pickup.
        pickup_time: The pickup as it is planned now, or as it happened.
        dropoff_time: The drop-off as it is planned now, or as it happened.
        flag: A warning, once a delay or a breakdown has put the promise at risk. It gives the
            cause, and how late the rider may be.
        reason: Why it was rejected.
        nearest_pickup: If rejected, the nearest `depart_at` that would have been accepted.
        notes: What was assumed in reading the request, and columns that look misspelt.
        origin_match: What its origin's address was found as, with any doubt in brackets.
        destination_match: The same for its destination's address.
        connection: The fixed lines that its rider takes before or after the ride.
        origin_stop: The id of the promised stop at which the rider gets on; None at an address.
        destination_stop: The same for the stop at which the rider gets off.
        walk: Where the rider has to walk and how far, as sentences; None if nowhere.
    """

    request_id: str
    status: Status
    pickup_earliest: str | None = None
    pickup_latest: str | None = None
    dropoff_latest: str | None = None
    stage: Stage | None = None
    vehicle_id: str | None = None
    pickup_time: str | None = None
    dropoff_time: str | None = None
    flag: str | None = None
    reason: str | None = None
    nearest_pickup: str | None = None
    notes: tuple[str, ...] = ()
    origin_match: str | None = None
    destination_match: str | None = None
    connection: str | None = None
    origin_stop: str | None = None
    destination_stop: str | None = None
    walk: str | None = None


def walk_directions(request: Request, stops: Sequence[Stop]) -> str | None:
    """What a rider is told of the walks to and from a request's stops; None if there are none."""

    def length(walk: Walk) -> str:
        return f"{walk.metres:,.0f} m ({max(1, math.ceil(walk.seconds / 60))} min)"

    def name(stop: Stop) -> str:
        return f"{stop.name} (stop {stop.id})" if stop.name else f"stop {stop.id}"

    sentences = []
    if walk := request.origin_walk:
        sentences.append(f"Walk {length(walk)} to {name(stops[request.origin])}.")
    if walk := request.destination_walk:
        sentences.append(f"Get off at {name(stops[request.destination])}, and walk {length(walk)}.")
    return " ".join(sentences) or None


@dataclass(kw_only=True)
class Booking:
    """An answered request that has stops. Times are seconds since the service day's midnight.

    Attributes:
        request: The request as it was made. If its vehicle broke down with the rider on board, its
            origin is where that happened.
        first_answer: The answer that it got when it was made.
        status: Its status now.
        pickup_window: The promised window for the pickup.
        dropoff_window: The promised window for the drop-off.
        allowed_lateness: The seconds by which a delay or a breakdown has extended both windows.
        flag: See `Answer`.
        vehicle: The number of the vehicle that picked it up, or None until one has.
        picked_up: When that was.
        deadline: Once on board, the latest drop-off that keeps its window and its ride limit.
        dropped_off: When it was dropped off.
        reachable: False once a breakdown has left its riders where no vehicle may stop.
        columns: The cells that were sent and not blank, by header, for recognising a retry. None in
            a simulation, and in a database of version 0.1.0.
    """

    request: Request
    first_answer: Answer
    status: Status
    pickup_window: Window = ALWAYS[0]
    dropoff_window: Window = ALWAYS[0]
    allowed_lateness: float = 0.0
    flag: str | None = None
    vehicle: int | None = None
    picked_up: float | None = None
    deadline: float | None = None
    dropped_off: float | None = None
    reachable: bool = True
    columns: dict[str, str] | None = None


@dataclass(kw_only=True)
class SetAsideBooking:
    """A request that was rejected because no stop is within its reach.

    It is kept so that its id keeps its answer, and so that the day's plan lists it. The attributes
    are as in `Booking`.
    """

    request: SetAside
    first_answer: Answer
    columns: dict[str, str] | None = None
