"""A vehicle's drive from one stop to the next, on the roads."""

import math
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from drt.engine.travel import whole_seconds
from drt.model.timetable import Leg, to_shape
from drt.online.dispatch.live_matrix import LiveMatrix
from drt.planning.driving import delay_factor
from drt.planning.legs import recorded_seconds
from drt_base.arrays import Floats, Ints
from drt_base.errors import InputError
from network.geometry import line_between
from network.roads import RoadNetwork
from network.search.paths import RoadPath, Router, polyline
from network.traffic.profiles import drive_along


def second_of(time: float) -> float:
    """A time as it is published. Rounding every time down keeps each rule in whole seconds."""
    return float(math.floor(time + 1e-4))


class Roadside(IntEnum):
    """Whether riders can be met along a stretch of road. The database holds these numbers."""

    STREET = 0
    FERRY = 1
    NO_STOPPING = 2  # A motorway or a tunnel.


class Halt(NamedTuple):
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
    """The stretches of road of a journey.

    Attributes:
        seconds: What each takes at factor 1.
        curves: Its traffic profile.
        metres: Its length.
        ends: When it is done.
        states: The state of the roads that follows it; negative where no junction does.
        roadsides: Its `Roadside`.
        lines: Its points, less the first.
    """

    seconds: Floats
    curves: Ints
    metres: Floats
    ends: Floats
    states: Ints
    roadsides: Ints
    lines: list[Floats]


@dataclass(frozen=True, kw_only=True)
class Journey:
    """A drive under way.

    Attributes:
        start: The (lon, lat) that it left.
        destination: The stop that it goes to.
        departure: When it left.
        expected: When the dispatcher expects it to arrive.
        arrival: When it does, which the dispatcher learns at the earlier of the two.
        stretches: The roads that it takes.
        diverted: Whether it had another destination at first.
    """

    start: Floats
    destination: int
    departure: float
    expected: float
    arrival: float
    stretches: Stretches
    diverted: bool = False

    @property
    def points(self) -> Floats:
        """Its whole line."""
        return polyline(self.start, self.stretches.lines)

    def ahead(self, now: float) -> Floats:
        """Its line from where the vehicle is."""
        along = np.append(0, self.stretches.metres.cumsum())
        driven = np.interp(now, np.append(self.departure, self.stretches.ends), along)
        return line_between(self.points, driven / max(along[-1], 1e-9), 1)

    def halt(self, now: float) -> Halt:
        """Where the drive ends if the vehicle breaks down now. A ferry carries it on."""
        ends = self.stretches.ends
        roadsides = self.stretches.roadsides
        current = int(np.searchsorted(ends, now, side="right"))
        if current == len(ends):
            return Halt(Roadside.STREET, self.points[-1], now)
        if now <= self.departure:
            return Halt(Roadside.STREET, self.start, now)
        if roadsides[current] == Roadside.FERRY:
            ashore = np.append(roadsides[current:] != Roadside.FERRY, True)
            sailed = current + int(ashore.argmax())
            return Halt(Roadside.FERRY, self._point_after(sailed), float(ends[sailed - 1]))
        if roadsides[current] == Roadside.NO_STOPPING:
            streets = np.flatnonzero(roadsides[:current] == Roadside.STREET)
            return Halt(Roadside.NO_STOPPING, self._point_after(streets.max(initial=-1) + 1), now)
        entered = ends[current - 1] if current else self.departure
        line = polyline(self._point_after(current), [self.stretches.lines[current]])
        share = (now - entered) / (ends[current] - entered)
        return Halt(Roadside.STREET, line_between(line, share, 1)[0], now)

    def held_up(self, now: float, seconds: float) -> "Journey":
        """The same drive, with a standstill that starts now."""
        ends = self.stretches.ends
        stretches = self.stretches._replace(ends=ends + seconds * (ends >= now))
        times = self.expected + seconds, self.arrival + seconds
        return replace(self, stretches=stretches, expected=times[0], arrival=times[1])

    def leg(self) -> Leg:
        """The record of it."""
        return Leg(
            metres=round(float(self.stretches.metres.sum()), 1),
            arc="diverted" if self.diverted else "fastest",
            seconds=recorded_seconds(self.stretches.seconds),
            curves=tuple(self.stretches.curves.tolist()),
            shape=to_shape(self.points),
        )

    def _point_after(self, stretches: int) -> Floats:
        """The (lon, lat) that is reached once so many stretches are done."""
        return np.asarray(polyline(self.start, self.stretches.lines[:stretches])[-1])


class Driver:
    """Drives the fastest path: as the dispatcher assumes, or in other traffic, with delays.

    Attributes:
        disturbed: Whether it drives otherwise than assumed.
    """

    def __init__(
        self, atlas: LiveMatrix, roads: RoadNetwork | None = None, delays: float = 0, seed: int = 0
    ) -> None:
        roads = roads and roads.on_day(atlas.router.roads.date)
        if roads and not np.array_equal(roads.turns.link, atlas.router.roads.turns.link):
            raise InputError(
                "The actual traffic and the planning traffic close different roads for the whole "
                "day. Close the same roads in both, or open them for part of the day."
            )
        self._atlas, self._actual = atlas, Router(roads, atlas.router.places) if roads else None
        self._delays, self._random = delays, np.random.default_rng(seed)
        self.disturbed = bool(roads or delays)

    @property
    def router(self) -> Router:
        """The roads as they really are. Other traffic is only for days that gain no stops."""
        return self._actual or self._atlas.router

    def leave(self, origin: int, destination: int, departure: float) -> Journey:
        """Set off from a stop."""
        clock = second_of(departure)
        stretches = self._driven(self.router.path(origin, destination, clock), clock)
        return Journey(
            start=self.router.places.points[origin],
            destination=destination,
            departure=departure,
            expected=departure + self._atlas.seconds(origin, destination, departure),
            arrival=_arrival(departure, stretches.ends.max(initial=clock)),
            stretches=stretches,
        )

    def divert(self, journey: Journey, destination: int, now: float) -> Journey | None:
        """Turn toward another stop at the next junction, if there is one and a way from it."""
        old = journey.stretches
        kept = int(np.searchsorted(old.ends, now)) + 1
        if kept > len(old.ends) or old.states[kept - 1] < 0:
            return None
        state, clock = int(old.states[kept - 1]), float(old.ends[kept - 1])
        assumed = self._atlas.router.onward(state, destination, clock)
        if assumed.seconds == math.inf:
            return None
        path = self.router.onward(state, destination, clock) if self._actual else assumed
        new = self._driven(path, clock)
        columns = (np.append(one[:kept], two) for one, two in zip(old[:-1], new[:-1], strict=True))
        return replace(
            journey,
            destination=destination,
            expected=_arrival(journey.departure, clock + assumed.seconds),
            arrival=_arrival(journey.departure, new.ends[-1]),
            stretches=Stretches._make([*columns, old.lines[:kept] + new.lines]),
            diverted=True,
        )

    def _driven(self, path: RoadPath, clock: float) -> Stretches:
        router = self.router
        _, seconds = router.pieces(path)
        seconds *= delay_factor(self._delays, self._random)
        curves = router.profiles_along(path)
        ends = np.empty(len(seconds))
        drive_along(router.roads.traffic.profiles, curves, seconds, clock, ends)
        arcs = router.graph.arcs[path.arcs]
        states = np.where(arcs["head"] < router.graph.first_end, arcs["head"], -1)
        metres = arcs["metres"].astype(np.float64)
        streets = router.roads.streets
        street = router.spans.link[path.arcs] // 2
        roadsides = np.select(
            [streets.stoppable[street], streets.kind[street] == "ferry"],
            [Roadside.STREET, Roadside.FERRY],
            Roadside.NO_STOPPING,
        )
        return Stretches(seconds, curves, metres, ends, states, roadsides, router.lines(path))


def _arrival(departure: float, end: float) -> float:
    return departure + float(whole_seconds(end - second_of(departure)))
