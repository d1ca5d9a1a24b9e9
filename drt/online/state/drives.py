"""A vehicle's drive from one stop to the next, on the roads."""

import copy
import math
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from drt.engine.travel import whole_seconds
from drt.model.timetable import Leg, to_shape
from drt.online.state.live_travel import LiveTravel
from drt.planning.driving import delay_factor
from drt.planning.legs import recorded_seconds
from drt_base.arrays import Floats, Ints
from drt_base.errors import InputError
from network.geometry import line_between
from network.roads import RoadNetwork
from network.search.paths import RoadPath, Router, polyline
from network.traffic.profiles import drive_along


def floor_second(time: float) -> float:
    """Round a time down to the whole second at which it is published.

    Every window and limit is in whole seconds, so rounding all times down breaks none of them.
    """
    return float(math.floor(time + 1e-4))


class Roadside(IntEnum):
    """Whether riders can be met along a stretch of road. The database holds these numbers."""

    STREET = 0
    FERRY = 1
    NO_STOPPING = 2  # A motorway or a tunnel.


class BreakdownSite(NamedTuple):
    """Where the record of a drive ends if its vehicle breaks down.

    Attributes:
        roadside: The kind of road on which that happens.
        point: A (lon, lat). On a street it is where the vehicle stands, and on a ferry the far
            quay. Otherwise it is the end of the last street that the vehicle drove along.
        time: From when the vehicle is at the quay, or else the time of the breakdown.
    """

    roadside: Roadside
    point: Floats
    time: float


class Stretches(NamedTuple):
    """The stretches of road that make up a drive. Each attribute has one entry for each stretch.

    Attributes:
        seconds: The time to drive it at a traffic factor of 1.
        curves: The number of its traffic profile.
        metres: Its length.
        ends: When the vehicle reaches its end.
        ends_at_junction: Whether the vehicle can turn off at its end.
        states: If so, the state of the road graph from which to search onward.
        roadsides: Its `Roadside`.
        lines: Its (lon, lat) points, without the first.
    """

    seconds: Floats
    curves: Ints
    metres: Floats
    ends: Floats
    ends_at_junction: NDArray[np.bool_]
    states: Ints
    roadsides: Ints
    lines: list[Floats]


class Turn(NamedTuple):
    """A way for a drive to head for another stop, as the dispatcher expects it to go.

    Attributes:
        destination: That stop.
        kept: How many of the drive's stretches come before the junction at which it turns.
        path: The path from that junction.
        expected_arrival: When it would be at the stop.
        metres: The length of the whole drive, with the part before the junction.
    """

    destination: int
    kept: int
    path: RoadPath
    expected_arrival: float
    metres: float


@dataclass(frozen=True, kw_only=True)
class Drive:
    """A drive under way.

    Attributes:
        start: The (lon, lat) that it left.
        destination: The stop that it goes to.
        departure: When it left.
        expected_arrival: When the dispatcher expects it to arrive.
        arrival: When it really arrives. The dispatcher learns this at the earlier of the two times.
        stretches: The roads that it takes.
        diverted: Whether it had another destination at first.
    """

    start: Floats
    destination: int
    departure: float
    expected_arrival: float
    arrival: float
    stretches: Stretches
    diverted: bool = False

    @property
    def points(self) -> Floats:
        """The (lon, lat) points of the whole drive."""
        return polyline(self.start, self.stretches.lines)

    @property
    def metres(self) -> float:
        """The length of the whole drive."""
        return float(self.stretches.metres.sum())

    def remaining_line(self, now: float) -> Floats:
        """The (lon, lat) points from where the vehicle is now to its destination."""
        along = np.append(0, self.stretches.metres.cumsum())
        driven = np.interp(now, np.append(self.departure, self.stretches.ends), along)
        return line_between(self.points, driven / max(along[-1], 1e-9), 1)

    def breakdown_site(self, now: float) -> BreakdownSite:
        """Where the drive ends if the vehicle breaks down now. A ferry carries it on."""
        ends = self.stretches.ends
        roadsides = self.stretches.roadsides
        current = int(np.searchsorted(ends, now, side="right"))
        if current == len(ends):
            return BreakdownSite(Roadside.STREET, self.points[-1], now)
        if now <= self.departure:
            return BreakdownSite(Roadside.STREET, self.start, now)
        if roadsides[current] == Roadside.FERRY:
            ashore = np.append(roadsides[current:] != Roadside.FERRY, True)
            sailed = current + int(ashore.argmax())
            return BreakdownSite(Roadside.FERRY, self._point_after(sailed), float(ends[sailed - 1]))
        if roadsides[current] == Roadside.NO_STOPPING:
            streets = np.flatnonzero(roadsides[:current] == Roadside.STREET)
            through_last_street = int(streets[-1]) + 1 if len(streets) else 0
            return BreakdownSite(Roadside.NO_STOPPING, self._point_after(through_last_street), now)
        entered = ends[current - 1] if current else self.departure
        line = polyline(self._point_after(current), [self.stretches.lines[current]])
        share = (now - entered) / (ends[current] - entered)
        return BreakdownSite(Roadside.STREET, line_between(line, share, 1)[0], now)

    def delayed(self, now: float, seconds: float) -> "Drive":
        """The same drive, with a standstill that starts now."""
        ends = self.stretches.ends
        stretches = self.stretches._replace(ends=ends + seconds * (ends >= now))
        return replace(
            self,
            stretches=stretches,
            expected_arrival=self.expected_arrival + seconds,
            arrival=self.arrival + seconds,
        )

    def leg(self) -> Leg:
        """The drive as a leg of a timetable."""
        return Leg(
            metres=round(self.metres, 1),
            arc="diverted" if self.diverted else "fastest",
            seconds=recorded_seconds(self.stretches.seconds),
            curves=tuple(self.stretches.curves.tolist()),
            shape=to_shape(self.points),
        )

    def _point_after(self, stretches: int) -> Floats:
        """The (lon, lat) at the end of the first `stretches` stretches."""
        return np.asarray(polyline(self.start, self.stretches.lines[:stretches])[-1])


class DriveSimulator:
    """Works out which roads a vehicle takes, which are the fastest, and when it really arrives.

    Attributes:
        disturbed: Whether drives can take other times than the dispatcher plans on.
    """

    def __init__(
        self, travel: LiveTravel, roads: RoadNetwork | None = None, delays: float = 0, seed: int = 0
    ) -> None:
        """By default, vehicles drive in the traffic that the dispatcher plans on.

        Args:
            travel: The dispatcher's stops and travel times.
            roads: The same roads under the traffic that the vehicles really meet.
            delays: The standard deviation of a random change to each drive, as a share of it. The
                drive is then the true one, without any margin that was planned for.
            seed: For those random changes.
        """
        planned = travel.router.roads
        self.disturbed = bool(roads or delays)
        if delays and planned.margin and not roads:
            roads = planned.with_margin(0)
        roads = roads and roads.on_day(planned.date)
        if roads and not np.array_equal(roads.turns.link, planned.turns.link):
            raise InputError(
                "The actual traffic and the planning traffic close different roads for the whole "
                "day. Close the same roads in both, or open them for part of the day."
            )
        self._travel = travel
        self._actual_router = Router(roads, travel.router.places) if roads else None
        self._delays = delays
        self._rng = np.random.default_rng(seed)

    @property
    def router(self) -> Router:
        """The router under the real traffic.

        Traffic other than the planned is only for simulations, as its router gains no stops.
        """
        return self._actual_router or self._travel.router

    def copy_on(self, travel: LiveTravel) -> Self:
        """A simulator for a copy of its stops, which draws the same delays as this one would."""
        other = copy.copy(self)
        other._travel = travel
        other._rng = copy.deepcopy(self._rng)
        return other

    def start_drive(self, origin: int, destination: int, departure: float) -> Drive:
        """The drive of a vehicle that leaves one stop for another at `departure`."""
        time = floor_second(departure)
        stretches = self._stretches_of(self.router.path(origin, destination, time), time)
        return Drive(
            start=self.router.places.points[origin],
            destination=destination,
            departure=departure,
            expected_arrival=departure + self._travel.seconds(origin, destination, departure),
            arrival=_arrival(departure, stretches.ends.max(initial=time)),
            stretches=stretches,
        )

    def next_turn(self, drive: Drive, destination: int, now: float) -> Turn | None:
        """How a drive could turn toward another stop at its next junction. None if it cannot."""
        old = drive.stretches
        kept = int(old.ends.searchsorted(now)) + 1
        if kept > len(old.ends) or not old.ends_at_junction[kept - 1]:
            return None
        time = float(old.ends[kept - 1])
        path = self._travel.router.onward(int(old.states[kept - 1]), destination, time)
        if path.seconds == math.inf:
            return None
        arrival = _arrival(drive.departure, time + path.seconds)
        return Turn(destination, kept, path, arrival, float(old.metres[:kept].sum()) + path.metres)

    def divert(self, drive: Drive, turn: Turn) -> Drive:
        """The drive after taking a turn that `next_turn` found for it."""
        old = drive.stretches
        kept = turn.kept
        time = float(old.ends[kept - 1])
        path = turn.path
        if self._actual_router:
            path = self._actual_router.onward(int(old.states[kept - 1]), turn.destination, time)
        new = self._stretches_of(path, time)
        columns = (np.append(one[:kept], two) for one, two in zip(old[:-1], new[:-1], strict=True))
        return replace(
            drive,
            destination=turn.destination,
            expected_arrival=turn.expected_arrival,
            arrival=_arrival(drive.departure, new.ends[-1]),
            stretches=Stretches._make([*columns, old.lines[:kept] + new.lines]),
            diverted=True,
        )

    def _stretches_of(self, path: RoadPath, time: float) -> Stretches:
        router = self.router
        stretches = router.stretches([path])
        seconds = stretches["seconds"] * delay_factor(self._delays, self._rng)
        curves = router.profiles_along(path)
        ends = np.empty(len(seconds))
        drive_along(router.roads.traffic.profiles, curves, seconds, time, ends)
        streets = router.roads.streets
        street = stretches["link"] // 2
        roadsides = np.full(len(street), Roadside.STREET.value)
        for index in np.flatnonzero(~streets.stoppable[street]):
            is_ferry = streets.kind[street[index]] == "ferry"
            roadsides[index] = Roadside.FERRY if is_ferry else Roadside.NO_STOPPING
        return Stretches(
            seconds=seconds,
            curves=curves,
            metres=stretches["metres"].copy(),
            ends=ends,
            ends_at_junction=np.arange(1, len(ends) + 1) < len(ends),
            states=np.concatenate([path.states[1:], path.states[:1]]),
            roadsides=roadsides,
            lines=router.lines(path),
        )


def _arrival(departure: float, end: float) -> float:
    """The arrival of a drive whose last stretch ends at `end`: whole seconds after it left."""
    return departure + float(whole_seconds(end - floor_second(departure)))
