"""The model. Its nodes are the events of the day, with each vehicle's start and end."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from drt.engine.day import Day, start_event
from drt.engine.routes import Order
from drt.solvers.exact.programme import Programme
from drt_base.arrays import Floats


class Arc(NamedTuple):
    """One event straight after another, in the same visit if `joined`."""

    tail: int
    head: int
    joined: bool


class Model:
    """Binary `drives[vehicle][arc]` and `unserved[request]`; a start time for each event."""

    def __init__(self, day: Day) -> None:
        self.day, self.programme, self.events = day, Programme(), day.events.copy()
        arcs = day.arcs[np.ix_(*[self.events["stop"]] * 2)]
        self.seconds, self.metres = arcs["least"], arcs["metres"].astype(np.float64)
        self.dwell = self.events["seconds"] + day.visit_seconds
        self.dwell[2 * day.requests :] = 0
        self._bound_times()
        self.vehicle_weight, self.request_weight = self._weights()
        self.unserved = [self.programme.binary(self.request_weight) for _ in range(day.requests)]
        self.time = [self.programme.real(one["opens"], one["closes"]) for one in self.events]
        self.drives = [self._routing(vehicle) for vehicle in range(len(day.vehicles))]
        self.taken: dict[Arc, list[int]] = defaultdict(list)
        for drives in self.drives:
            for arc, variable in drives.items():
                self.taken[arc].append(variable)
        self._serve_each_once()
        self._keep_times()
        self._keep_loads()
        self._price_times()

    def orders(self, values: Floats) -> list[Order]:
        """The routes in a solution."""
        orders: list[Order] = []
        for vehicle, drives in enumerate(self.drives):
            onward = {arc.tail: arc for arc, variable in drives.items() if values[variable] > 0.5}
            arc, codes = onward.get(self._depot(vehicle)), []
            while arc and arc.head in onward:
                codes.append(2 * arc.head + arc.joined)
                arc = onward[arc.head]
            orders.append(np.array(codes, np.int32))
        return orders

    def _depot(self, vehicle: int) -> int:
        return start_event(self.day, vehicle)

    def _bound_times(self) -> None:
        """Make every window finite and as narrow as is safe, which keeps the big Ms small."""
        events, count = self.events, 2 * self.day.requests
        # What two events are apart at least, whatever lies between them.
        self.apart = floyd_warshall(csgraph_from_dense(self.seconds, null_value=np.inf))
        self.possible = (events["opens"] <= events["closes"])[:count:2]
        events["opens"][~np.isfinite(events["opens"])] = 0
        last_opening = max(events["opens"].max(), self.day.windows[:, 0].max(initial=0))
        horizon = last_opening + (self.seconds.max(axis=1) + self.dwell).sum()
        events["closes"] = np.minimum(events["closes"], horizon)
        for pickup in range(0, count, 2):
            gap = self.apart[pickup, pickup + 1] + self.dwell[pickup]
            first, second = events[pickup], events[pickup + 1]
            second["opens"] = max(second["opens"], first["opens"] + gap)
            first["closes"] = min(first["closes"], second["closes"] - gap)
            self.possible[pickup // 2] &= (
                gap <= second["limit"] and first["opens"] <= first["closes"]
            )
        events["closes"] = np.maximum(events["closes"], events["opens"])

    def _weights(self) -> tuple[float, float]:
        """Prices so high that vehicles, and then requests, come before every cost."""
        events, vehicles = self.events, self.day.vehicles
        span = events["closes"].max() - events["opens"].min()
        most = vehicles["per_metre"].max() * self.metres.max(axis=1).sum() + vehicles["fixed"].sum()
        most += span * (vehicles["per_second"].sum() + np.abs(events["rate"]).sum())
        most += span * self.day.late_cost * self.day.requests + 1
        vehicle = most * self.day.fewest_vehicles
        return vehicle, most + vehicle * len(vehicles)

    def _arcs(self, vehicle: int) -> Iterator[Arc]:
        """The arcs that no window, ride limit or capacity rules out by itself."""
        events, places, start = self.events, self.day.vehicles[vehicle], self._depot(vehicle)

        def fit(*pickups: int) -> bool:
            loads = (
                events[kind][list(pickups)].sum() <= places[kind] for kind in ("seats", "chairs")
            )
            return all(loads) and (self.day.sharing or len(pickups) < 2)

        own = [
            one for one in range(2 * self.day.requests) if self.possible[one // 2] and fit(one & ~1)
        ]
        for tail, head in product([start, *own], [*own, start + 1]):
            if tail == start or head == start + 1:
                sensible = tail != start or head != start + 1
                sensible &= head % 2 == 0 if tail == start else tail % 2 == 1
            elif tail // 2 == head // 2:
                sensible = head == tail + 1
            else:
                meet = tail % 2 == 0 or head % 2 == 1
                sensible = (not meet or fit(tail & ~1, head & ~1)) and self._can_pair(tail, head)
            if not sensible:
                continue
            arrival = events["opens"][tail] + self.dwell[tail] + self.seconds[tail, head]
            if arrival <= events["closes"][head]:
                yield Arc(tail, head, False)
            same_stop = events["stop"][tail] == events["stop"][head] and max(tail, head) < start
            if same_stop and tail % 2 >= head % 2:
                yield Arc(tail, head, True)

    def _can_pair(self, tail: int, head: int) -> bool:
        """Whether two requests can be served in some order that has one event after the other."""
        before = [event - 1 for event in (tail, head) if event % 2]
        after = [event + 1 for event in (tail, head) if event % 2 == 0]
        orders = product((before, before[::-1]), (after, after[::-1]))
        return any(self._can_follow([*start, tail, head, *end]) for start, end in orders)

    def _can_follow(self, path: list[int]) -> bool:
        events, time, driven = self.events, self.events["opens"][path[0]], {path[0]: 0.0}
        for tail, head in pairwise(path):
            moves = events["stop"][tail] != events["stop"][head]
            gap = moves * (self.dwell[tail] + self.apart[tail, head])
            time, driven[head] = max(time + gap, events["opens"][head]), driven[tail] + gap
            too_long = head % 2 and driven[head] - driven[head - 1] > events["limit"][head]
            if too_long or time > events["closes"][head]:
                return False
        return True

    def _routing(self, vehicle: int) -> dict[Arc, int]:
        """One vehicle's arcs: a path from its start to its end, with both events of a request."""
        prices, start, drives = self.day.vehicles[vehicle], self._depot(vehicle), {}
        balance: dict[int, list[tuple[int, float]]] = defaultdict(list)
        pairing: dict[int, list[tuple[int, float]]] = defaultdict(list)
        for arc in self._arcs(vehicle):
            cost = prices["per_metre"] * self.metres[arc.tail, arc.head]
            cost += (prices["fixed"] + self.vehicle_weight) * (arc.tail == start)
            drives[arc] = variable = self.programme.binary(cost)
            balance[min(arc.tail, start)].append((variable, -1))
            balance[min(arc.head, start)].append((variable, 1))
            if arc.head < start:
                pairing[arc.head // 2].append((variable, (-1) ** arc.head))
        for terms in (*balance.values(), *pairing.values()):
            self.programme.require(terms, 0, 0)
        self.programme.require(((drives[arc], 1) for arc in drives if arc.tail == start), high=1)
        return drives

    def _serve_each_once(self) -> None:
        entering: dict[int, list[tuple[int, float]]] = defaultdict(list)
        for arc, variables in self.taken.items():
            entering[arc.head] += [(variable, 1) for variable in variables]
        for request, unserved in enumerate(self.unserved):
            self.programme.require([*entering[2 * request], (unserved, 1)], 1, 1)

    def _keep_times(self) -> None:
        programme, events, time, count = self.programme, self.events, self.time, len(self.events)
        shared = [events["seconds"][events["stop"] == stop].sum() for stop in events["stop"]]
        joins = {arc.head for arc in self.taken if arc.joined}
        # The time at a visit up to and including each event.
        dwell = [
            programme.real(
                least, self.day.visit_seconds + shared[event] if event in joins else least
            )
            for event, least in enumerate(self.dwell)
        ]
        # Times alone cannot order events that take no time.
        rank = [programme.real(0, count) for _ in range(count)]
        for (tail, head, joined), switches in self.taken.items():
            gap = [(time[head], 1.0), (time[tail], -1.0)]
            if joined:
                programme.require_if(switches, gap, 0)
                programme.require_if(switches, [(time[head], -1), (time[tail], 1)], 0)
                programme.require_if(
                    switches, [(dwell[head], 1), (dwell[tail], -1)], events["seconds"][head]
                )
            else:
                programme.require_if(switches, [*gap, (dwell[tail], -1)], self.seconds[tail, head])
            if joined or self.dwell[tail] + self.seconds[tail, head] == 0:
                programme.require_if(switches, [(rank[head], 1), (rank[tail], -1)], 1)

        for first in range(0, count, 2):
            is_ride = first < 2 * self.day.requests
            if is_ride and not self.possible[first // 2]:
                continue
            least = self.apart[first, first + 1] + self.dwell[first] if is_ride else 0
            programme.require(
                [(time[first + 1], 1), (time[first], -1)], least, events["limit"][first + 1]
            )
            if is_ride and least == 0:
                programme.require([(rank[first + 1], 1), (rank[first], -1)], low=1)
        for event in np.flatnonzero(events["windows"] > 1):
            windows = self.day.windows[events["window"][event] :][: events["windows"][event]]
            choices = [programme.binary() for _ in windows]
            programme.require([(one, 1) for one in (*choices, self.unserved[event // 2])], 1, 1)
            for choice, (opens, closes) in zip(choices, windows, strict=True):
                programme.require_if([choice], [(time[event], 1)], opens)
                programme.require_if([choice], [(time[event], -1)], -closes)

    def _keep_loads(self) -> None:
        count = 2 * self.day.requests
        for kind in ("seats", "chairs"):
            change, places = self.events[kind][:count], self.day.vehicles[kind]
            total = change[::2].sum()
            if total <= places.min():
                continue
            load = [
                self.programme.real(max(0, one), max(0, one, places.max() + min(0, one)))
                for one in change
            ]
            for (tail, head, _), switches in self.taken.items():
                if max(tail, head) < count:
                    self.programme.require_if(
                        switches, [(load[head], 1), (load[tail], -1)], change[head]
                    )
            for most, drives in zip(places, self.drives, strict=True):
                for arc, variable in drives.items():
                    if arc.head < count and most < places.max():
                        self.programme.require_if([variable], [(load[arc.head], -1)], -most)

    def _price_times(self) -> None:
        programme, events, time = self.programme, self.events, self.time
        span = events["closes"].max() - events["opens"].min()
        for vehicle, prices in enumerate(self.day.vehicles):
            start, duty = self._depot(vehicle), programme.real(0, span, prices["per_second"])
            programme.require([(duty, 1), (time[start + 1], -1), (time[start], 1)], low=0)
        for request in np.flatnonzero(self.possible) if self.day.timed else ():
            served = programme.binary()
            programme.require([(served, 1), (self.unserved[request], 1)], 1, 1)
            own = events[2 * request : 2 * request + 2]
            charges = [(time[2 * request + end], -own["rate"][end]) for end in (0, 1)]
            # Through another stop, a ride can be a little faster than the direct one.
            least = -span * np.abs(own["rate"]).sum()
            charge, late = (
                programme.real(least, -least, 1),
                programme.real(0, span, self.day.late_cost),
            )
            programme.require_if([served], [(charge, 1), *charges], -own["rate"] @ own["anchor"])
            programme.require_if([self.unserved[request]], [(charge, 1)], 0)
            programme.require_if([served], [(late, 1), (time[2 * request + 1], -1)], -own["due"][1])
