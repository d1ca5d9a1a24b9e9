"""Scheduling a route so that its pickups stay as near as they can to those of an earlier plan."""

from typing import NamedTuple

import numpy as np

from drt.engine.activities import Kind
from drt.engine.data import ProblemData
from drt.engine.rules import FEASIBLE
from drt.engine.rules.schedule import schedule_earliest
from drt_base.arrays import Floats, Ints, Records, copy_records

LAST_SECOND = 59  # Of a clock minute.


def minute_of(seconds: Floats) -> Floats:
    """The start of the clock minute that each time is shown as."""
    return np.asarray(60 * np.floor(seconds / 60))


def pickup_slots(route: Records) -> Ints:
    """The positions of a route's pickups."""
    return np.flatnonzero(route["kind"] == Kind.PICKUP.value)


class ToldTimes(NamedTuple):
    """For each request, in seconds of the day, when its pickup was and when it may be.

    Attributes:
        pickup: Its time in the earlier plan; NaN if it had none.
        opens: The earliest that it may now be. This may be later than the packed problem says.
        closes: The latest, likewise.
    """

    pickup: Floats
    opens: Floats
    closes: Floats

    def of_some(self, requests: Ints) -> "ToldTimes":
        """The times of some requests, numbered in that order."""
        return ToldTimes(*(times[requests] for times in self))

    def moves(self, route: Records) -> Floats:
        """The minutes by which a scheduled route moves each pickup that it shows differently."""
        pickups = route[pickup_slots(route)]
        moves = np.abs(minute_of(pickups["earliest"]) - minute_of(self.pickup[pickups["request"]]))
        return np.asarray(moves[moves > 0] / 60)

    def route_alone(self, data: ProblemData, slots: Records) -> tuple[ProblemData, Records]:
        """A copy of a route, in a problem that has only its activities, with these windows.

        Each slot's activity has the slot's own number there. So deadlines can be tightened for one
        route, without touching the problem that other routes share.
        """
        activities = data.activities.take(slots["activity"])
        route = copy_records(slots)
        route["activity"] = np.arange(len(route))
        pickups = pickup_slots(route)
        requests = route["request"][pickups]
        route["earliest"][pickups] = np.maximum(route["earliest"][pickups], self.opens[requests])
        _close_by(activities, pickups, self.closes[requests])
        return data._replace(activities=activities), route

    def nearest_schedule(self, data: ProblemData, earliest: Records) -> Records:
        """The schedule that moves the fewest pickups to another minute, and those the least.

        Where time must be found, either the pickups after that place are made later or those before
        it earlier. If both do equally well it is the former, since nobody then misses a vehicle.

        Args:
            data: From `route_alone`. The pickups that were told are then due at their new times,
                so that postponing moves only the others.
            earliest: That route with its earliest schedule.
        """
        pickups = pickup_slots(earliest)
        pickups = pickups[~np.isnan(self.pickup[earliest["request"][pickups]])]
        before = self.pickup[earliest["request"][pickups]]
        minutes = minute_of(before)

        def hold(route: Records) -> ProblemData:
            """The problem in which no pickup may pass both its minute and its time in a route."""
            activities = copy_records(data.activities)
            latest = np.maximum(minutes + LAST_SECOND, route["earliest"][pickups])
            _close_by(activities, pickups, latest)
            return data._replace(activities=activities)

        route = _delayed(data, earliest, pickups, minutes)
        if len(moves := self.moves(route)):
            sooner = _delayed(hold(earliest), earliest, pickups, minutes)
            fewer = self.moves(sooner)
            if (len(fewer), fewer.sum()) < (len(moves), moves.sum()):
                route = sooner
        route = _delayed(hold(route), route, pickups, before)
        _close_by(data.activities, pickups, route["earliest"][pickups])
        return route


def _close_by(activities: Records, rows: Ints, deadlines: Floats) -> None:
    for field in ("closes", "due"):
        activities[field][rows] = np.minimum(activities[field][rows], deadlines)


def _delayed(data: ProblemData, route: Records, positions: Ints, targets: Floats) -> Records:
    """A scheduled route with some slots in turn delayed toward their targets, as far as can be."""
    is_early = route["earliest"][positions] < targets
    positions = positions[is_early]
    targets = targets[is_early]
    if not len(positions):
        return route
    if (whole := _not_before(data, route, positions, targets)) is not None:
        return whole
    if len(positions) > 1:
        half = len(positions) // 2
        route = _delayed(data, route, positions[:half], targets[:half])
        return _delayed(data, route, positions[half:], targets[half:])
    works = int(route["earliest"][positions[0]])
    fails = int(targets[0])
    while fails - works > 1:
        middle = (works + fails) // 2
        if (later := _not_before(data, route, positions, np.array([middle]))) is None:
            fails = middle
        else:
            works = middle
            route = later
    return route


def _not_before(data: ProblemData, route: Records, slots: Ints, times: Floats) -> Records | None:
    """The earliest schedule of a route in which some slots are no sooner than some times."""
    trial = copy_records(route)
    trial["earliest"][slots] = np.maximum(trial["earliest"][slots], times)
    return trial if schedule_earliest(data, trial, 0, len(trial), False) == FEASIBLE else None
