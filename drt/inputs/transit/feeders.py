"""Choosing the station, and the departure or arrival there, for a ride that feeds a line.

A trip's near end is the one that has its wanted time. Both directions of time are handled alike,
by counting seconds from that time into the trip.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from drt.inputs.places.place import Place, point_of
from drt.inputs.tables.rides import WantedRide
from drt.inputs.transit.door_to_door import DoorTrip
from drt.inputs.transit.drives import WantedDrive, drive_seconds
from drt.inputs.transit.line_router import LineRouter, StopAccess
from drt.inputs.transit.stations import Stations
from drt.model.entities import Stop
from drt.model.settings import Rules
from drt.model.times import ALWAYS, overlap
from drt.model.transit import Feeder
from drt_base.arrays import Floats
from network.geometry import displacement
from network.roads import RoadNetwork

DRIVE_WEIGHT = 4  # A minute's drive counts as much as so many minutes of the rider's whole trip.
_SHORTLIST = 8  # The stations whose drives are searched on the roads.
# Where the vehicle comes first, stations are compared for trips that take so much longer than the
# quickest by any station.
_LONGER_SECONDS = range(0, 1801, 300)


class FeederLimits(NamedTuple):
    """What a trip by vehicle and line must keep to.

    Attributes:
        trip_seconds: The most from door to door, with the waits.
        drive_seconds: The longest drive to or from the station.
        earliest: The time before which the rider cannot set out, as the ride is not yet booked.
    """

    trip_seconds: float
    drive_seconds: float
    earliest: float


class FedRide(NamedTuple):
    """A `ride` to or from a `station`, with the `drive_seconds` and the whole `trip_seconds`."""

    ride: WantedRide
    station: int
    drive_seconds: float
    trip_seconds: float

    @property
    def score(self) -> float:
        """What is to be least in the choice of a station."""
        return self.trip_seconds + DRIVE_WEIGHT * self.drive_seconds

    @property
    def is_possible(self) -> bool:
        """Whether the zones offer the ride, and what they leave of its windows holds its drive."""
        ride = self.ride
        longest = ride.times.dropoff[-1][1] - ride.times.pickup[0][0] - ride.boarding_seconds
        return not ride.reason and self.drive_seconds < longest


class _Candidate(NamedTuple):
    """A station by its estimated `score`, and the seconds into the trip at which its drive lies."""

    score: float
    station: int
    to_station: bool
    seconds_before: float


class FeederSearch:
    """The rides to or from a station that could serve one trip."""

    def __init__(
        self, ride: WantedRide, trip: DoorTrip, router: LineRouter, stations: Stations, rules: Rules
    ) -> None:
        """Prepare for a `ride` from door to door that has its `transit`, and for its walks."""
        assert ride.origin
        assert ride.destination
        self._ride = ride
        self._ends: tuple[Place, Place] = ride.origin, ride.destination
        self._trip = trip
        self._router = router
        self._stations = stations
        self._window = round(60 * rules.window_minutes)
        self._margin = 1 + rules.drive_margin_percent / 100
        self._getting_off = ride.boarding_seconds
        self._stopping = rules.visit_seconds + 2 * ride.boarding_seconds

    def rides(
        self, roads: RoadNetwork, direct_seconds: float, limits: FeederLimits
    ) -> list[FedRide]:
        """Those of the most promising stations that keep the limits, the best first.

        Stations are shortlisted by straight lines, driven at the pace of the trip's direct drive.
        """
        apart = float(self._metres(self._ends[0], np.array(point_of(self._ends[1]))))
        pace = direct_seconds / max(apart, 1)
        candidates = sorted(
            [*self._candidates(True, pace, limits), *self._candidates(False, pace, limits)]
        )[:_SHORTLIST]
        drives = drive_seconds(roads, list(map(self._drive, candidates)))
        found = (
            self._fed_ride(candidate, seconds, limits)
            for candidate, seconds in zip(candidates, drives, strict=True)
            if 0 < seconds <= limits.drive_seconds and seconds < math.inf
        )
        return sorted(filter(None, found), key=lambda one: one.score)

    def _door(self, to_station: bool) -> Place:
        """The end of the trip that the vehicle serves."""
        return self._ends[0 if to_station else 1]

    def _is_near(self, to_station: bool) -> bool:
        """Whether the vehicle serves the end of the trip that has the wanted time."""
        return to_station != self._trip.wanted.arrive_by

    @staticmethod
    def _metres(door: Place, points: Floats) -> Floats:
        return np.asarray(np.hypot(*displacement(np.array(point_of(door)), points).T))

    def _beside_drive(self, to_station: bool) -> Floats:
        """For each station, the seconds that the vehicle's part takes besides its drive.

        They include a whole window, so that the line is met wherever in it the vehicle comes.
        """
        window: float = self._window
        if self._is_near(to_station):
            wanted = self._trip.wanted
            times = self._ride.times
            other_end = times.dropoff[-1][0] if wanted.arrive_by else times.pickup[0][1]
            window = min(window, max(0, wanted.sign * (other_end - wanted.time)))
        return self._stations.change_seconds + window + self._stopping

    def _candidates(
        self, to_station: bool, pace: float, limits: FeederLimits
    ) -> Iterator[_Candidate]:
        """The best stations at one end of the trip, by estimated drives."""
        stations = self._stations
        door = self._door(to_station)
        drive = pace * self._metres(door, stations.points)
        by_vehicle = self._margin * drive + self._beside_drive(to_station)
        is_usable = stations.in_zones_with(door, to_station=to_station)
        by_vehicle[~is_usable | (drive > limits.drive_seconds) | (drive == 0)] = np.inf
        if not (by_vehicle < limits.trip_seconds).any():
            return
        if self._is_near(to_station):
            before: Floats = np.zeros(len(drive))
            total = self._seconds_vehicle_first(by_vehicle, limits.trip_seconds)
        else:
            trip = self._trip
            by_lines = self._router.seconds_to_stops(trip.near, trip.wanted, limits.trip_seconds)
            before = by_lines[stations.stops]
            total = before + by_vehicle
        score = np.where(total <= limits.trip_seconds, total + DRIVE_WEIGHT * drive, np.inf)
        for station in np.argsort(score, kind="stable")[:_SHORTLIST].tolist():
            if score[station] < np.inf:
                yield _Candidate(score[station], station, to_station, before[station])

    def _seconds_vehicle_first(self, by_vehicle: Floats, most_seconds: float) -> Floats:
        """For each station, about how long the trip takes if the vehicle's part comes first.

        One search from all stations finds only the quickest of them. So a few more go back from the
        far end, each from a later time, to see which stations are good for that time.
        """
        stops = self._stations.stops
        wanted = self._trip.wanted
        total = np.full(len(stops), np.inf)
        usable = by_vehicle < most_seconds
        access = StopAccess(stops[usable], np.ceil(by_vehicle[usable]).astype(np.int64))
        way = self._router.best_way(access, self._trip.far, wanted, most_seconds)
        if not way:
            return total
        least = wanted.time - way.departure if wanted.arrive_by else way.arrival - wanted.time
        for seconds in sorted({min(least + more, most_seconds) for more in _LONGER_SECONDS}):
            back = wanted.moved(seconds)._replace(arrive_by=not wanted.arrive_by)
            by_lines = self._router.seconds_to_stops(self._trip.far, back, seconds)[stops]
            total[(by_vehicle + by_lines <= seconds) & (total > seconds)] = seconds
        return total

    def _drive(self, candidate: _Candidate) -> WantedDrive:
        door = point_of(self._door(candidate.to_station))
        station = self._stations.point(candidate.station)
        wanted = self._trip.wanted.moved(candidate.seconds_before)
        if candidate.to_station:
            return WantedDrive(door, station, wanted)
        return WantedDrive(station, door, wanted)

    def _fed_ride(
        self, candidate: _Candidate, drive: float, limits: FeederLimits
    ) -> FedRide | None:
        """The ride by a station, given its true drive; None if that breaks the limits."""
        _, station, to_station, _ = candidate
        trip = self._trip
        by_vehicle = math.ceil(self._margin * drive + self._beside_drive(to_station)[station])
        here = StopAccess(self._stations.stops[[station]], np.zeros(1, np.int64))
        is_near = self._is_near(to_station)
        left = limits.trip_seconds - by_vehicle
        if is_near:
            way = self._router.best_way(here, trip.far, trip.wanted.moved(by_vehicle), left)
        else:
            way = self._router.best_way(trip.near, here, trip.wanted, left)
        if not way or way.departure < limits.earliest:
            return None
        far_time = way.departure if trip.wanted.arrive_by else way.arrival
        total = abs(far_time - trip.wanted.time) + (0 if is_near else by_vehicle)
        ride = self._ride_for(Feeder(to_station=to_station, connection=way), station)
        return FedRide(ride, station, drive, total) if ride else None

    def _ride_for(self, feeder: Feeder, station: int) -> WantedRide | None:
        """The ride with a station for one end, and the window there; None if it has no time."""
        assert self._ride.transit
        ride = replace(self._ride, transit=replace(self._ride.transit, feeder=feeder))
        change = float(self._stations.change_seconds[station])
        width = math.inf if self._is_near(feeder.to_station) else self._window
        place = self._stations.place(station)
        hours = place.open if isinstance(place, Stop) else ALWAYS
        if feeder.to_station:
            latest = feeder.call.time - change - self._getting_off
            ride.destination = place
            ride.times = ride.times._replace(dropoff=((max(0.0, latest - width), latest),))
            return ride if overlap(ride.times.dropoff, hours) else None
        earliest = feeder.call.time + change
        ride.origin = place
        pickup = ((earliest, earliest + width),)
        ride.times = ride.times._replace(pickup=pickup, names_pickup=True)
        return ride if earliest >= 0 and overlap(pickup, hours) else None
