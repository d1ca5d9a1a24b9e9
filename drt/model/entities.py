"""Stops and requests. Requests refer to stops by their number in the problem."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields, replace
from itertools import islice
from typing import Any

from drt.model.times import ALWAYS, Window, Windows, first_named, is_ascending
from drt.model.transit import TransitTrip
from drt_base.errors import InputError

Extras = dict[str, str]  # The user's own columns, which come back in the outputs.
MOST_PLACES = 10**9  # The engine adds a party to a full vehicle in 32 bits.


@dataclass(frozen=True, slots=True, kw_only=True)
class Stop:
    """A listed stop, an address or a depot.

    Attributes:
        id: Its id in the stops table, or an address's coordinates.
        lat: Its latitude as it was given, in degrees.
        lon: Its longitude as it was given, in degrees.
        name: What riders call it.
        open: When a visit may start there.
        listed: Whether it comes from the stops table, and so is served from its own kerb.
        road_point: The (lon, lat) at which vehicles stop. None where there are no roads.
        snap_metres: How far that is from where it was given.
        extras: The other columns of its row.
    """

    id: str
    lat: float
    lon: float
    name: str = ""
    open: Windows = ALWAYS
    listed: bool = False
    road_point: tuple[float, float] | None = None
    snap_metres: float = 0.0
    extras: Extras = field(default_factory=dict)


@dataclass(frozen=True, slots=True, kw_only=True)
class Walk:
    """The way on foot between an address and a stop.

    Attributes:
        lat: The latitude of the address, in degrees.
        lon: The longitude of the address, in degrees.
        metres: The length of the walk.
        seconds: How long it takes.
        line: Its course from the address to the stop, whichever way it is walked, as a `Shape` of
            the timetable. Empty in an older stored plan, whose walks are straight.
    """

    lat: float
    lon: float
    metres: float
    seconds: float
    line: tuple[int, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class Rider:
    """What a driver and a scheduler need to know of a party. It has no effect on the plan.

    Attributes:
        name: Whom to ask for.
        phone: Their number, as it was typed.
        notes: Anything else that the driver should read.
        origin_address: Where they start, as it was typed; blank if no address was given.
        destination_address: Where they are going, likewise.
        origin_match: What the origin's address was found as; blank if it was not looked up.
        destination_match: The same for the destination's address.
    """

    name: str = ""
    phone: str = ""
    notes: str = ""
    origin_address: str = ""
    destination_address: str = ""
    origin_match: str = ""
    destination_match: str = ""


@dataclass(frozen=True, slots=True, kw_only=True)
class SetAside:
    """A row of the requests that no solver sees: it is invalid, or no stop is within reach.

    Attributes:
        id: Its `request_id`, which may be blank or repeated.
        position: Its index among all the requests of the table, from 0.
        reason: Why it is not served.
        ends: The (lon, lat) of its origin and its destination; none unless both are valid.
        persons: How many people it is; 0 if it is invalid.
        wanted: The time that it asks for, in seconds of the day; None if it is invalid.
        journey: As in `Request`.
        rider: Who it is, and the addresses that it gave.
        transit: As in `Request`.
        extras: The other columns of its row.
    """

    id: str
    position: int
    reason: str
    ends: tuple[tuple[float, float], ...] = ()
    persons: int = 0
    wanted: float | None = None
    journey: str = ""
    rider: Rider = Rider()
    transit: TransitTrip | None = None
    extras: Extras = field(default_factory=dict)


@dataclass(frozen=True, slots=True, kw_only=True)
class Alternative:
    """Another pair of stops for a request, with those fields of `Request` that depend on them."""

    origin: int
    destination: int
    pickup_windows: Windows
    dropoff_windows: Windows
    max_ride_seconds: float
    direct_seconds: float
    direct_metres: float
    wanted_pickup: float | None
    wanted_dropoff: float | None
    origin_walk: Walk | None
    destination_walk: Walk | None
    transit: TransitTrip | None


@dataclass(frozen=True, slots=True, kw_only=True)
class Request:
    """A party that travels together. Its times are in seconds of the day.

    Attributes:
        id: Its `request_id`.
        origin: The number of the stop at which it gets on.
        destination: The number of the stop at which it gets off.
        pickup_windows: When the visit at its origin may start.
        dropoff_windows: When the visit at its destination may start.
        passengers: The seats that it takes.
        wheelchairs: The wheelchair spaces that it takes.
        boarding_seconds: What it adds to the visit at its origin.
        alighting_seconds: What it adds to the visit at its destination.
        max_ride_seconds: The most from the end of its own boarding to its drop-off.
        direct_seconds: The fastest drive between its stops, at its wanted time.
        direct_metres: The length of that drive.
        wanted_pickup: The earliest pickup that it named, from which its wait runs.
        wanted_dropoff: The latest drop-off that it named.
        booked_at: When it became known; None if before the day.
        origin_walk: The walk from its address to its origin, if any. Its windows are at the stops.
        destination_walk: The walk from its destination to the address that it is going to, if any.
        loads: What it carries of each further kind of load, such as `luggage`.
        needs: The skills that its vehicle must have.
        required_vehicle: The id of the only vehicle that may serve it; blank if any may.
        private: Whether it shares the vehicle with no other request.
        priority: Where not all can be served, a higher one comes first.
        journey: Requests that share this are all served in turn, or none is. Blank if it has none.
        turn: The time within which it must get on and off, to keep its place in its journey.
        rider: Who it is, and the addresses that it gave.
        told_pickup: The pickup time that an earlier plan first told it, which is to be kept.
        zones: The zones of the service in which it is picked up.
        transit: How it stands to the fixed lines; None if there are none.
        alternatives: Other pairs of stops, any one of which may serve it instead.
        extras: The other columns of its row.
    """

    id: str
    origin: int
    destination: int
    pickup_windows: Windows = ALWAYS
    dropoff_windows: Windows = ALWAYS
    passengers: int = 1
    wheelchairs: int = 0
    boarding_seconds: float = 0.0
    alighting_seconds: float = 0.0
    max_ride_seconds: float = math.inf
    direct_seconds: float = 0.0
    direct_metres: float = 0.0
    wanted_pickup: float | None = None
    wanted_dropoff: float | None = None
    booked_at: float | None = None
    origin_walk: Walk | None = None
    destination_walk: Walk | None = None
    loads: dict[str, int] = field(default_factory=dict)
    needs: tuple[str, ...] = ()
    required_vehicle: str = ""
    private: bool = False
    priority: int = 0
    journey: str = ""
    turn: Window = ALWAYS[0]
    rider: Rider = Rider()
    told_pickup: float | None = None
    zones: tuple[str, ...] = ()
    transit: TransitTrip | None = None
    alternatives: tuple[Alternative, ...] = ()
    extras: Extras = field(default_factory=dict)

    def __post_init__(self) -> None:
        for windows in (self.pickup_windows, self.dropoff_windows):
            if not is_ascending(windows):
                raise InputError(f"Request {self.id}: give ascending windows, not {windows}.")
        counts = self.passengers, self.wheelchairs, *self.loads.values()
        if min(*counts, self.max_ride_seconds) < 0:
            raise InputError(f"Request {self.id}: its counts and limits must not be negative.")
        if max(counts) > MOST_PLACES:
            raise InputError(f"Request {self.id}: its counts must be at most {MOST_PLACES:,}.")

    def load(self, further_kinds: Sequence[str]) -> tuple[int, ...]:
        """The room that it takes: seats, wheelchair spaces, and then some further kinds."""
        further = (self.loads.get(kind, 0) for kind in further_kinds)
        return (self.passengers, self.wheelchairs, *further)

    @property
    def persons(self) -> int:
        """How many people travel."""
        return self.passengers + self.wheelchairs

    @property
    def options(self) -> tuple["Request", ...]:
        """Each way to serve it, as a request without alternatives. Its own stops come first."""
        if not self.alternatives:
            return (self,)
        own = replace(self, alternatives=())
        return own, *(replace(own, **_stop_fields(other)) for other in self.alternatives)

    @property
    def walk_seconds(self) -> float:
        """How long it walks, to its origin and from its destination."""
        return sum(walk.seconds for walk in (self.origin_walk, self.destination_walk) if walk)

    @property
    def wanted(self) -> float:
        """Its earliest pickup if it names one, or else the first time that it does name."""
        if self.wanted_pickup is not None:
            return self.wanted_pickup
        return first_named(self.pickup_windows, self.dropoff_windows)


def with_alternatives(first: Request, others: Iterable[Request]) -> Request:
    """One option of a request, with the others as its alternatives. It undoes `Request.options`."""
    return replace(first, alternatives=tuple(Alternative(**_stop_fields(one)) for one in others))


def regrouped(options: Iterable[Request], counts: Iterable[int]) -> list[Request]:
    """Requests from all their options in a row, given how many alternatives each one has."""
    rest = iter(options)
    return [
        with_alternatives(next(rest), islice(rest, count)) if count else next(rest)
        for count in counts
    ]


def _stop_fields(source: Request | Alternative) -> dict[str, Any]:
    return {one.name: getattr(source, one.name) for one in fields(Alternative)}
