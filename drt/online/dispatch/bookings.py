"""What a dispatcher knows of a request, and what it tells the rider."""

from dataclasses import dataclass
from typing import Literal

from drt.model.entities import Request
from drt.model.times import ALWAYS, Window
from drt_base.errors import InputError

Status = Literal["accepted", "rejected", "cancelled", "no-show"]
Stage = Literal["waiting", "on board", "delivered", "stranded"]


class UnknownIdError(InputError):
    """No request or vehicle has an id."""


class TooLateError(InputError):
    """An event does not fit what has happened already."""


class ReusedIdError(InputError):
    """A request has the id of a booking for another trip."""


@dataclass(frozen=True, kw_only=True)
class Answer:
    """Where a request stands. Times are `HH:MM:SS`, and what does not apply is None.

    Attributes:
        request_id: As given.
        status: `accepted` or `rejected`; later perhaps `cancelled` or `no-show`.
        pickup_earliest: The start of the promised pickup window, which never changes.
        pickup_latest: Its end.
        dropoff_latest: The promised latest drop-off.
        stage: If accepted: `waiting`, `on board`, `delivered`, or `stranded` without a vehicle.
        vehicle_id: Who serves it. This may change until the pickup.
        pickup_time: As planned now, or as it happened.
        dropoff_time: Likewise.
        flag: Set once a delay or a breakdown has put the promise out of reach, and says how far.
        reason: Why it was rejected.
        nearest_pickup: If rejected, the nearest `depart_at` that would have been accepted.
        notes: What was assumed in reading it, and columns that look misspelt.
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


@dataclass(kw_only=True)
class Booking:
    """A request that has been answered.

    Attributes:
        request: As it was made; but after a breakdown under way, from where that happened.
        first: The answer that it got.
        status: As it stands now.
        placed: False if no stop is within its reach. Its request then has no stops or windows.
        pickup: The one window in which it is to be picked up.
        dropoff: Likewise.
        grace: The seconds by which both had to be extended.
        flag: See `Answer`.
        vehicle: The number of the vehicle that picked it up.
        picked_up: When that was.
        deadline: Once on board, the latest drop-off, by its window and its ride limit.
        dropped_off: When it arrived.
        reachable: False once a breakdown has left its riders where no vehicle may stop.
        columns: The cells that were sent and not blank, by header. None in a simulation, and in a
            database of version 0.1.0.
    """

    request: Request
    first: Answer
    status: Status
    placed: bool = True
    pickup: Window = ALWAYS[0]
    dropoff: Window = ALWAYS[0]
    grace: float = 0.0
    flag: str | None = None
    vehicle: int | None = None
    picked_up: float | None = None
    deadline: float | None = None
    dropped_off: float | None = None
    reachable: bool = True
    columns: dict[str, str] | None = None
