"""A problem with fixed travel times, in the whole numbers that the peers need."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from drt.model.entities import Request
from drt.model.problem import Problem, hard_windows
from drt.model.settings import Costs, Rules
from drt.model.stop_graph import StopGraph
from drt.model.times import Windows, overlap
from drt_base.arrays import Ints
from network.search.matrix import static_matrix

# The events of each vehicle that is used: 2r picks request r up, and 2r + 1 drops it off.
Tours = dict[int, list[int]]
Event = tuple[int, int, int, int]  # Its stop, the ends of its window, and its service time.


@dataclass(frozen=True)
class Whole:
    """A problem whose times and costs are multiplied by `scale` and rounded.

    Drives are rounded up and windows inward, so what is legal here is legal in the problem.
    """

    problem: Problem
    scale: int

    @cached_property
    def times(self) -> Ints:
        """By pair of stops."""
        least = self.problem.graph.matrix.seconds.pairs["least"]
        return np.asarray(np.ceil(least * self.scale), np.int64)

    @cached_property
    def costs(self) -> Ints:
        """By pair of stops. Every vehicle has the same price for distance."""
        mean = self.problem.graph.matrix.metres.pairs["mean"]
        return np.asarray(np.rint(mean.astype(float) * self.scale), np.int64)

    @cached_property
    def fixed(self) -> int:
        """What using a vehicle costs: where the fleet counts first, more than any route can."""
        vehicle = self.problem.vehicles[0]
        if self.problem.fewest_vehicles:
            return 10 * self.down(vehicle.shift_end - vehicle.shift_start)
        fixed, per_metre, _ = vehicle.prices(self.problem.costs)
        return round(fixed / per_metre * self.scale)

    @cached_property
    def events(self) -> list[Event]:
        """Those of all the requests."""
        problem, events = self.problem, []
        for one in problem.requests:
            (pickup,), (dropoff,) = hard_windows(one, problem.stops, problem.rules)
            events.append((one.origin, *self.window(*pickup), self.up(one.boarding_seconds)))
            events.append((one.destination, *self.window(*dropoff), self.up(one.alighting_seconds)))
        return events

    @property
    def requests(self) -> Iterator[tuple[Request, Event, Event]]:
        """Each request with its two events."""
        return zip(self.problem.requests, self.events[::2], self.events[1::2], strict=True)

    @cached_property
    def kinds(self) -> list[list[int]]:
        """The vehicles, with those that are alike together."""
        kinds = defaultdict(list)
        for number, vehicle in enumerate(self.problem.vehicles):
            kinds[repr(replace(vehicle, id="", extras={}))].append(number)
        return list(kinds.values())

    def up(self, seconds: float) -> int:
        """A time, rounded up."""
        return math.ceil(seconds * self.scale)

    def down(self, seconds: float) -> int:
        """A time, rounded down."""
        return math.floor(seconds * self.scale)

    def window(self, opens: float, closes: float) -> tuple[int, int]:
        """A window, rounded inward."""
        return self.up(opens), self.down(closes)


def without_traffic(day: Problem) -> Problem:
    """A day cut down to what every peer can model.

    Drives take their mean over the day, and the cost is for vehicles and distance. Ride limits
    remain only as the windows that they imply. Requests that could share a visit get a copy of the
    stop each, so that none do.
    """
    originals = list(range(len(day.stops)))
    taken: dict[int, Windows] = dict.fromkeys(originals, ())

    def own_stop(stop: int, window: Windows) -> int:
        copies = (copy for copy, original in enumerate(originals) if original == stop)
        copy = next((one for one in copies if not overlap(taken[one], window)), len(originals))
        originals.extend([stop] * (copy == len(originals)))
        taken[copy] = tuple(sorted((*taken.get(copy, ()), *window)))
        return copy

    requests, visit = [], day.rules.visit_seconds
    for one in day.requests:
        pickup, dropoff = hard_windows(one, day.stops, day.rules)
        origin, destination = own_stop(one.origin, pickup), own_stop(one.destination, dropoff)
        requests.append(replace(
            one, origin=origin, destination=destination,
            pickup_windows=pickup, dropoff_windows=dropoff, max_ride_seconds=math.inf,
            boarding_seconds=one.boarding_seconds + visit,
            alighting_seconds=one.alighting_seconds + visit,
        ))  # fmt: skip
    stops = tuple(
        replace(day.stops[stop], id=str(copy), road_point=None)
        for copy, stop in enumerate(originals)
    )
    seconds, metres = (
        np.ceil(table.pairs["mean"][np.ix_(originals, originals)])
        for table in (day.graph.matrix.seconds, day.graph.matrix.metres)
    )
    graph = StopGraph(stops, tuple(requests), static_matrix(seconds, metres))
    return Problem(
        graph, day.vehicles, Rules(visit_seconds=0), Costs(cost_per_hour=0).under("cost")
    )
