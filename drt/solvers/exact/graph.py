"""The graph of the model: a node for each activity, and the arcs that a vehicle might take."""

from collections.abc import Iterator
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from drt.engine.activities import (
    Kind,
    dropoff_of,
    end_of,
    may_share_visit,
    pickup_of,
    pickups_in,
    request_activities,
    start_of,
)
from drt.engine.data import ProblemData
from drt.engine.travel import least_seconds_between, metres_between


class Arc(NamedTuple):
    """Activity `head` straight after activity `tail`, in the same visit if `joined`."""

    tail: int
    head: int
    joined: bool


class ActivityGraph:
    """A problem without traffic, with every time window finite and as narrow as is safe.

    Narrow windows rule out arcs, and keep the big Ms of the model small.

    Attributes:
        activities: A copy of the problem's, with those windows.
        seconds: The drive between each two activities.
        metres: Its length.
        dwell: What each activity takes as a visit of its own.
        apart: The least driving between each two activities, whatever lies between them.
        possible: Whether each request's own windows and ride limit leave it any chance.
    """

    def __init__(self, data: ProblemData) -> None:
        self._data = data
        self.activities = data.activities.copy()
        self._kind = self.activities["kind"].tolist()
        self._request = self.activities["request"].tolist()
        stops = self.activities["stop"]
        self.seconds = least_seconds_between(data.travel, stops[:, np.newaxis], stops)
        self.metres = metres_between(data.travel, stops[:, np.newaxis], stops).astype(np.float64)
        self.dwell = self.activities["duration"] + data.visit_seconds
        self.dwell[len(request_activities(data)) :] = 0
        self.apart = floyd_warshall(csgraph_from_dense(self.seconds, null_value=np.inf))
        self.possible = pickups_in(self.activities["opens"] <= self.activities["closes"], data)
        self._narrow_windows()

    def is_depot(self, activity: int) -> bool:
        """Whether an activity is a vehicle's start or end."""
        return self._kind[activity] in (Kind.START, Kind.END)

    def arcs(self, vehicle: int) -> Iterator[Arc]:
        """The arcs of a vehicle that no window, ride limit or capacity rules out by itself."""
        activities = self.activities
        own = [
            activity
            for request in np.flatnonzero(self.possible).tolist()
            if self._fit_together(vehicle, [request])
            for activity in (pickup_of(request), dropoff_of(request))
        ]
        tails = [start_of(self._data, vehicle), *own]
        for tail, head in product(tails, [*own, end_of(self._data, vehicle)]):
            if not self._may_follow(vehicle, tail, head):
                continue
            arrival = activities["opens"][tail] + self.dwell[tail] + self.seconds[tail, head]
            if arrival <= activities["closes"][head]:
                yield Arc(tail, head, False)
            at_depot = self.is_depot(tail) or self.is_depot(head)
            same_stop = activities["stop"][tail] == activities["stop"][head]
            if same_stop and not at_depot and may_share_visit(self._kind[tail], self._kind[head]):
                yield Arc(tail, head, True)

    def _narrow_windows(self) -> None:
        activities = self.activities
        activities["opens"][~np.isfinite(activities["opens"])] = 0
        last_opening = max(activities["opens"].max(), self._data.windows[:, 0].max(initial=0))
        horizon = last_opening + (self.seconds.max(axis=1) + self.dwell).sum()
        activities["closes"] = np.minimum(activities["closes"], horizon)
        for request in range(self._data.request_count):
            gap = self.least_ride(request)
            pickup = activities[pickup_of(request)]
            dropoff = activities[dropoff_of(request)]
            dropoff["opens"] = max(dropoff["opens"], pickup["opens"] + gap)
            pickup["closes"] = min(pickup["closes"], dropoff["closes"] - gap)
            in_time = pickup["opens"] <= pickup["closes"]
            self.possible[request] &= in_time and gap <= dropoff["max_span"]
        activities["closes"] = np.maximum(activities["closes"], activities["opens"])

    def least_ride(self, request: int) -> float:
        """The fewest seconds from the visit of a request's pickup to that of its drop-off."""
        pickup = pickup_of(request)
        return float(self.apart[pickup, dropoff_of(request)] + self.dwell[pickup])

    def _fit_together(self, vehicle: int, requests: list[int]) -> bool:
        pickups = self.activities[pickup_of(np.array(requests))]
        load = pickups["load"].sum(axis=0)
        may_share = len(requests) < 2 or not pickups["private"].any()
        return bool(may_share and (load <= self._data.vehicles["capacity"][vehicle]).all())

    def _may_follow(self, vehicle: int, tail: int, head: int) -> bool:
        kinds = self._kind[tail], self._kind[head]
        if self.is_depot(tail) or self.is_depot(head):
            return kinds in ((Kind.START, Kind.PICKUP), (Kind.DROPOFF, Kind.END))
        requests = [self._request[tail], self._request[head]]
        if requests[0] == requests[1]:
            return kinds == (Kind.PICKUP, Kind.DROPOFF)
        ride_together = kinds != (Kind.DROPOFF, Kind.PICKUP)
        if ride_together and not self._fit_together(vehicle, requests):
            return False
        # The other ends of the two requests come before or after the arc, in either order.
        ends = list(zip(requests, kinds, strict=True))
        before = [pickup_of(request) for request, kind in ends if kind == Kind.DROPOFF]
        after = [dropoff_of(request) for request, kind in ends if kind == Kind.PICKUP]
        orders = product((before, before[::-1]), (after, after[::-1]))
        return any(self._is_in_time([*first, tail, head, *last]) for first, last in orders)

    def _is_in_time(self, path: list[int]) -> bool:
        """Whether some whole rides could keep their windows and ride limits, in this order."""
        activities = self.activities
        time = activities["opens"][path[0]]
        driven = {path[0]: 0.0}
        for tail, head in pairwise(path):
            moves = activities["stop"][tail] != activities["stop"][head]
            gap = moves * (self.dwell[tail] + self.apart[tail, head])
            time = max(time + gap, activities["opens"][head])
            driven[head] = driven[tail] + gap
            ride = driven[head] - driven[pickup_of(self._request[head])]
            if ride > activities["max_span"][head] or time > activities["closes"][head]:
                return False
        return True
