"""What the fixed lines mean for each ride: a comparison, a refusal, or a station to go to."""

import math
import os
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import NamedTuple

from drt.inputs.places.place import point_of
from drt.inputs.places.registry import StopRegistry
from drt.inputs.service.offer import ServiceOffer
from drt.inputs.tables.rides import WantedRide
from drt.inputs.transit.door_to_door import DoorTrip, LinesOnFoot
from drt.inputs.transit.drives import WantedDrive, drive_seconds
from drt.inputs.transit.feeders import FedRide, FeederLimits, FeederSearch
from drt.inputs.transit.line_router import WantedTime
from drt.inputs.transit.patterns import patterns_of
from drt.inputs.transit.stations import Stations
from drt.inputs.transit.timetable import LineTimetable, read_line_timetable
from drt.model.settings import Rules
from drt.model.times import ServiceDay, duration
from drt.model.transit import LONGEST_WAY_SECONDS, PROTECTED, TransitTrip
from drt_base.errors import InputError
from drt_base.progress import progress_bar
from network.roads import RoadNetwork
from network.sources.ways import Point
from network.walking import footways_of

_MOST_DRIVE_SHARE = 0.5  # Feeding a line must save at least the rest of the direct drive.
_MOST_ALTERNATIVES = 2
_ALTERNATIVE_SECONDS = 300  # How much longer another station may make the rider's trip.


class _Asked(NamedTuple):
    """A ride in the course of `FixedLines.apply`.

    Attributes:
        ride: The ride, which is being changed.
        original: A copy of it, from before the zones cut its windows or refused it.
        trip: Its walks.
        earliest: When it was booked, before which its rider cannot set out.
    """

    ride: WantedRide
    original: WantedRide
    trip: DoorTrip
    earliest: float

    @property
    def needs_help(self) -> bool:
        """Whether its party has a wheelchair or other needs, which the lines may not meet."""
        return self.ride.in_wheelchair or self.ride.has_needs


class FixedLines:
    """The fixed lines of one day, in the role that the rules give them.

    Attributes:
        notes: What was assumed or left out in reading them.
    """

    def __init__(
        self,
        timetable: LineTimetable,
        roads: RoadNetwork,
        registry: StopRegistry,
        rules: Rules,
        offer: ServiceOffer | None,
    ) -> None:
        self._roads = registry.roads  # With the access rules of the day.
        self._rules = rules
        self._offer = offer
        footways = footways_of(roads)
        patterns = patterns_of(timetable.calls, timetable.runs)
        on_foot = LinesOnFoot(timetable, patterns, footways, rules)
        self._lines = {False: on_foot, True: on_foot}  # By whether a rider is in a wheelchair.
        if timetable.stops["no_wheelchairs"].any() or timetable.trips["no_wheelchairs"].any():
            usable = timetable.for_wheelchairs()
            own_patterns = patterns_of(usable.calls, usable.runs)
            self._lines[True] = LinesOnFoot(usable, own_patterns, footways.step_free, rules)
        elif footways.step_free is not footways:
            self._lines[True] = LinesOnFoot(timetable, patterns, footways.step_free, rules)
        self.notes = [*timetable.notes, *_notes_on_reach(timetable, on_foot)]
        if rules.max_walk_metres is None:  # Or else the walks to stops bring these notes.
            self.notes += footways.notes
        self._stations = None
        if rules.transit_role == "feed":
            area = offer.area if offer else None
            self._stations = Stations(timetable, registry, footways, rules, area)

    def apply(self, rides: list[WantedRide], now: float | None = None) -> None:
        """Give each ride its `transit`, fit it to the zones, and then protect or feed the lines.

        The zones are applied from here, as a ride that ends beyond them may still feed a line.

        Args:
            rides: They are changed in place. One that already has a reason is only compared.
            now: The time of a live booking, in seconds of the day. None when planning.
        """
        compared = self._compare([ride for ride in rides if ride.origin and ride.destination])
        asked = [
            _Asked(ride, replace(ride), trip, now or ride.times.booked_at or -math.inf)
            for ride, trip in compared
            if not ride.reason
        ]
        if self._offer:
            self._offer.apply(rides, now)
        if self._rules.transit_role == "compare":
            return
        drives = [WantedDrive(*_ends(one.ride), one.trip.wanted) for one in asked]
        direct = drive_seconds(self._roads, drives)
        reasons = list(map(self._reason_to_protect, asked, direct))
        # A journey is served whole or not at all, so one ride that the lines fail saves them all.
        needed = {one.ride.journey for one, why in zip(asked, reasons, strict=True) if not why}
        with progress_bar("Meeting the fixed lines", len(asked)) as done:
            for number, one in enumerate(asked):
                if reasons[number] and not (one.ride.journey and one.ride.journey in needed):
                    one.ride.reason = reasons[number]
                elif self._stations and direct[number] < math.inf:
                    self._feed(one, direct[number], self._stations, now)
                done(number + 1)

    def _compare(self, rides: list[WantedRide]) -> list[tuple[WantedRide, DoorTrip]]:
        """Set each ride's `transit`, and return it with its walks."""
        compared: list[tuple[WantedRide, DoorTrip]] = []
        with progress_bar("Searching the fixed lines", len(rides)) as done:
            for in_wheelchair, lines in self._lines.items():
                own = [ride for ride in rides if ride.in_wheelchair == in_wheelchair]
                trips = lines.measure([*map(_ends, own)], [*map(_wanted, own)]) if own else []
                for ride, trip in zip(own, trips, strict=True):
                    origin, destination = _ends(ride)
                    ride.transit = TransitTrip(
                        origin=origin,
                        destination=destination,
                        wanted=trip.wanted.time,
                        arrive_by=trip.wanted.arrive_by,
                        by_lines=lines.best_way(trip),
                    )
                    compared.append((ride, trip))
                    done(len(compared))
        return compared

    def _reason_to_protect(self, asked: _Asked, direct_seconds: float) -> str:
        """Why a ride is left to the lines; blank if they do not serve it nearly as well."""
        transit = asked.ride.transit
        assert transit
        way = transit.by_lines
        # A walk takes no rider from a line, so it is no reason to refuse one.
        if asked.needs_help or not way or not way.rides:
            return ""
        seconds = transit.seconds_taken(way.departure, way.arrival)
        is_in_time = asked.earliest <= way.departure and way.arrival <= _deadline(asked.original)
        most = direct_seconds + 60 * self._rules.protect_extra_minutes
        if not (is_in_time and seconds <= most < math.inf):
            return ""
        return (
            f"{PROTECTED}: {way}. With the walks and the wait that takes {duration(seconds)}, and "
            f"the direct drive {duration(direct_seconds)}."
        )

    def _feed(
        self, asked: _Asked, direct_seconds: float, stations: Stations, now: float | None
    ) -> None:
        """Turn a ride into one to or from a station, if that gains something."""
        ride, original, trip, earliest = asked
        assert original.transit
        by_lines = original.transit.seconds_by_lines
        wanted = trip.wanted
        in_time = wanted.time - earliest if wanted.arrive_by else _deadline(original) - wanted.time
        most = min(in_time, LONGEST_WAY_SECONDS if by_lines is None else by_lines - 1)
        if ride.reason:  # The zones allow no ride all the way, so any station is better than none.
            limits = FeederLimits(most, math.inf, earliest)
        elif asked.needs_help:
            return
        else:
            most = min(most, direct_seconds + 60 * self._rules.feed_extra_minutes)
            limits = FeederLimits(most, _MOST_DRIVE_SHARE * direct_seconds, earliest)
        router = self._lines[ride.in_wheelchair].router
        search = FeederSearch(original, trip, router, stations, self._rules)
        found = search.rides(self._roads, direct_seconds, limits)
        if self._offer:
            self._offer.apply([one.ride for one in found], now)
        chosen = _best_few([one for one in found if one.is_possible])
        for one in chosen:
            stations.name_in_outputs(one.station)
        if chosen:
            for field in fields(ride):
                setattr(ride, field.name, getattr(chosen[0].ride, field.name))
            ride.alternatives = tuple(one.ride for one in chosen[1:])
        elif ride.reason and (way := original.transit.by_lines):
            ride.reason += f" No station helps, and the best way without a ride is {way}."
        elif ride.reason:
            ride.reason += " No fixed line from a station in the zones makes up for that."


def read_fixed_lines(
    feeds: Sequence[str | os.PathLike[str]],
    roads: RoadNetwork,
    registry: StopRegistry,
    rules: Rules,
    day: ServiceDay,
    offer: ServiceOffer | None = None,
) -> FixedLines:
    """Read the fixed lines of a service day from one or more GTFS feeds.

    Args:
        feeds: Their zip files or folders.
        roads: The network, whose footways lead to the lines.
        registry: The day's stops, among which some stations may be.
        rules: They give the lines their role.
        day: The service day.
        offer: The zones and hours of the service, if it has any.

    Raises:
        InputError: If a feed is faulty, has no trips on that day, or is of another place.
    """
    with progress_bar("Reading the fixed lines"):
        return FixedLines(read_line_timetable(feeds, day), roads, registry, rules, offer)


def _notes_on_reach(timetable: LineTimetable, lines: LinesOnFoot) -> list[str]:
    """Say how many of each feed's stops lie beyond the map. A feed of nothing else is refused."""
    notes = []
    for number, name in enumerate(timetable.names):
        own = timetable.stops["feed"] == number
        total = timetable.stops["stop_id"][own].nunique()
        beyond = timetable.stops["stop_id"][own & ~lines.within_reach].nunique()
        if beyond == total:
            raise InputError(
                f"{name}: none of its stops is within transit_walk_metres of the map's streets. "
                "Give the feed of this place."
            )
        if beyond:
            notes.append(
                f"{name}: {beyond:,} of its {total:,} stops are beyond the map. Lines pass through "
                "them, but nobody walks to them."
            )
    return notes


def _ends(ride: WantedRide) -> tuple[Point, Point]:
    assert ride.origin
    assert ride.destination
    return point_of(ride.origin), point_of(ride.destination)


def _wanted(ride: WantedRide) -> WantedTime:
    times = ride.times
    is_pickup = times.names_pickup or times.wanted == times.pickup[-1][1]
    return WantedTime(times.wanted, arrive_by=not is_pickup)


def _deadline(ride: WantedRide) -> float:
    return ride.times.dropoff[-1][1]


def _best_few(rides: list[FedRide]) -> list[FedRide]:
    """The first of some rides, and the next few at other places that cost the rider little more.

    All have the same zones, as those decide which vehicles may serve a request.
    """
    by_place: dict[tuple[Point, Point], FedRide] = {}
    for one in rides:
        is_quick = one.trip_seconds <= rides[0].trip_seconds + _ALTERNATIVE_SECONDS
        if is_quick and one.ride.zones == rides[0].ride.zones:
            by_place.setdefault(_ends(one.ride), one)
    return list(by_place.values())[: 1 + _MOST_ALTERNATIVES]
