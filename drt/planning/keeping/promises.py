"""What the riders of an earlier plan are owed, and the working problem that holds them to it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from drt.model.entities import Request
from drt.model.journeys import Journey, journey_of_each, journeys_of, with_turns
from drt.model.problem import Problem, told_window
from drt.model.settings import Rules
from drt.model.times import ALWAYS, Window
from drt.model.timetable import Ride, Timetable
from drt.planning.keeping.matching import described, match, place_of
from drt.planning.keeping.told_times import ToldTimes

NO_VEHICLE = -1  # In arrays of vehicle numbers.


class Claim(IntEnum):
    """How strong a journey's claim to a place is. A stronger one comes before any priority."""

    NONE = 0  # The earlier plan did not serve it.
    EDITED = 1  # It was served, but has been booked differently since.
    CONFIRMED = 2


@dataclass(frozen=True, kw_only=True)
class Promise:
    """What an earlier plan gave one request. Its times are in seconds of the day.

    Attributes:
        told: The pickup time that it was first told.
        ride: Its ride in the earlier plan, whose vehicle has its number in that plan.
        vehicle: The number that this vehicle has now; None if it is gone.
        edits: What has changed in its booking, such as `time` and `party`.
    """

    told: float
    ride: Ride
    vehicle: int | None
    edits: tuple[str, ...]


class Precedence(NamedTuple):
    """The order in which journeys get a place, the greatest first."""

    claim: Claim
    priority: int


class Promises:
    """A problem beside the earlier plan that it keeps. Requests have the problem's numbers.

    Attributes:
        problem: The day as it is now.
        earlier: The plan to keep.
        matches: Which of its requests and vehicles are still there.
        of: The promise of each request that the earlier plan served.
        refused: The requests that it did not serve, and that are booked as they were.
        journey_of: The rides of each request's journey.
        same_vehicles: The vehicles that are as they were.
        same_rules: Whether the rules are, apart from `keep_minutes`.
    """

    def __init__(self, problem: Problem, earlier: Timetable) -> None:
        self.problem = problem
        self.earlier = earlier
        self.matches = match(problem, earlier)
        self.journey_of = journey_of_each(problem.requests)
        self.of: dict[int, Promise] = {}
        self.refused: set[int] = set()
        self._old_number = {new: old for old, new in self.matches.requests.items()}
        self._old_journey_of = journey_of_each(earlier.requests)
        for number, old in self._old_number.items():
            before = earlier.requests[old]
            edits = self._edits(number)
            if ride := earlier.rides.get(old):
                told = _time_told(before, ride, problem.rules)
                vehicle = self.matches.vehicles.get(ride.vehicle)
                self.of[number] = Promise(told=told, ride=ride, vehicle=vehicle, edits=edits)
            elif not edits and _standing_of(before) == _standing_of(problem.requests[number]):
                self.refused.add(number)
        self.same_vehicles = {
            new
            for old, new in self.matches.vehicles.items()
            if described(earlier.vehicles[old], earlier.stops)
            == described(problem.vehicles[new], problem.stops)
        }
        keep = {"keep_minutes": problem.rules.keep_minutes}
        self.same_rules = earlier.rules.model_copy(update=keep) == problem.rules

    def precedence(self, journey: Journey) -> Precedence:
        """A journey's claim, and the highest priority of its rides."""
        promises = [self.of.get(ride) for ride in journey]
        claim = Claim.EDITED if any(promises) else Claim.NONE
        if all(one and not one.edits for one in promises):
            claim = Claim.CONFIRMED
        return Precedence(claim, max(self.problem.requests[ride].priority for ride in journey))

    def window(self, request: int) -> Window:
        """When a request's pickup keeps its promise; always, if it has none."""
        promise = self.of.get(request)
        return told_window(promise.told, self.problem.rules) if promise else ALWAYS[0]

    def is_kept(self, request: int, pickup: float) -> bool:
        """Whether a request has a promise, and a pickup at some time keeps it."""
        opens, closes = self.window(request)
        return request in self.of and opens <= pickup <= closes

    def working_problem(self, told: Mapping[int, float], rides: Mapping[int, Ride]) -> Problem:
        """The problem with some requests held to told times.

        Args:
            told: The time that each of those is held to.
            rides: The times that requests have or had. The turns of a journey are drawn so that
                they leave these as they are.
        """
        problem = self.problem
        requests = with_told_pickups(problem, told).requests
        in_turn = list(requests)
        for journey in journeys_of(requests):
            usual = with_turns(problem, [requests[number] for number in journey])
            for (first, second), later in zip(pairwise(journey), usual[1:], strict=True):
                if not all(one in rides and one in told for one in (first, second)):
                    continue
                off = rides[first].dropoff + requests[first].alighting_seconds
                if off <= rides[second].pickup:
                    time = min(max(later.turn[0], off), rides[second].pickup)
                    in_turn[first] = replace(in_turn[first], turn=(in_turn[first].turn[0], time))
                    in_turn[second] = replace(in_turn[second], turn=(time, math.inf))
        return problem.with_requests(in_turn)

    def told_times(self, told: Mapping[int, float], rides: Mapping[int, Ride]) -> ToldTimes:
        """The times that requests are held to, and the `rides` that they are to stay near."""
        count = len(self.problem.requests)
        times = ToldTimes(np.full(count, np.nan), np.zeros(count), np.full(count, np.inf))
        for number, ride in rides.items():
            times.pickup[number] = ride.pickup
        for number, time in told.items():
            times.opens[number], times.closes[number] = told_window(time, self.problem.rules)
        return times

    def _edits(self, number: int) -> tuple[str, ...]:
        problem = self.problem
        earlier = self.earlier
        old = earlier.requests[self._old_number[number]]
        new = problem.requests[number]
        # The rules set the length of a window that the booking itself leaves open.
        is_comparable = earlier.rules.window_minutes == problem.rules.window_minutes
        times = ["wanted_pickup", "wanted_dropoff"]
        times += ["pickup_windows", "dropoff_windows"] * is_comparable

        def differs(*fields: str) -> bool:
            return any(getattr(old, field) != getattr(new, field) for field in fields)

        def is_elsewhere(before: int, now: int) -> bool:
            return place_of(earlier.stops[before]) != place_of(problem.stops[now])

        mates = {self._old_number.get(ride) for ride in self.journey_of[number]}
        edits = {
            "time": differs(*times),
            "origin": is_elsewhere(old.origin, new.origin),
            "destination": is_elsewhere(old.destination, new.destination),
            "party": differs("passengers", "wheelchairs") or _loads(old) != _loads(new),
            "needs": differs("needs", "private"),
            "required vehicle": bool(new.required_vehicle) and differs("required_vehicle"),
            "journey": not mates <= set(self._old_journey_of[self._old_number[number]]),
        }
        return tuple(name for name, is_edited in edits.items() if is_edited)


def with_told_pickups(problem: Problem, told: Mapping[int, float]) -> Problem:
    """A problem in which some requests, by number, have been told a pickup time."""
    requests = tuple(
        replace(request, told_pickup=told[number]) if number in told else request
        for number, request in enumerate(problem.requests)
    )
    return problem.with_requests(requests)


def _time_told(request: Request, ride: Ride, rules: Rules) -> float:
    """The time that a rider of an earlier plan is to be kept near.

    That is the time first told, unless its pickup in that plan is already too far from it, because
    it was moved by hand or `keep_minutes` has been lowered. It then knows the newer time.
    """
    if request.told_pickup is None:
        return ride.pickup
    opens, closes = told_window(request.told_pickup, rules)
    return request.told_pickup if opens <= ride.pickup <= closes else ride.pickup


def _loads(request: Request) -> dict[str, int]:
    return {kind: amount for kind, amount in request.loads.items() if amount}


def _standing_of(request: Request) -> tuple[object, ...]:
    """What else may give an unserved request a chance, when it changes."""
    limits = request.boarding_seconds, request.max_ride_seconds, request.required_vehicle
    return request.priority, bool(request.journey), *limits
