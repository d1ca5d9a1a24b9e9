"""What keeps a request off some routes: the rule that would have to give least."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from drt.engine.day import Day
from drt.engine.insertion import insertions
from drt.engine.routes import Order, Routes, lay_out, load, requests_in
from drt.engine.slots import SLOT
from drt.engine.timetable import LEGAL, settle
from drt.engine.waiting import postpone
from drt.model.problem import AnyProblem, Problem
from drt.model.times import ALWAYS, duration, overlap
from drt_base.arrays import Floats, Records

_PLENTY = 10**8
_PLACES = 8  # The least breach is sought among so many of the cheapest.


class _Easing(NamedTuple):
    """Whether there are places for all, and the minutes added to deadlines and to limits."""

    places: bool
    deadlines: float
    limits: float


_EASINGS = (
    _Easing(True, 0, 0),
    *(_Easing(False, *one) for by in (2, 5, 15) for one in ((by, 0), (0, by), (by, by))),
    *(_Easing(places, by, by) for by in (15, 60, _PLENTY) for places in (False, True)),
)


class _Breach(NamedTuple):
    """A broken rule: by how many seconds or places, and in words."""

    size: float
    words: str


class Blockers:
    """Eases the rules for everyone else until a request fits, and sees which are then broken."""

    def __init__(
        self, problem: AnyProblem, day: Day, orders: list[Order], deadlines: Floats
    ) -> None:
        """The `deadlines` say when each event is late."""
        self._problem, self._day, self._orders = problem, day, orders
        self._eased: dict[_Easing, tuple[Day, Routes]] = {}
        self._deadlines = deadlines

    def of(self, request: int) -> str | None:
        """What the best placed vehicle would have to do."""
        for easing in _EASINGS:
            if easing not in self._eased:
                self._eased[easing] = self._ease(easing)
            day, routes = self._eased[easing]
            places = islice(insertions(day, routes, request), _PLACES)
            tried = ((vehicle, self._breaches(day, vehicle, order)) for vehicle, order in places)
            if options := [(sum(one.size for one in own), row, own) for row, own in tried if own]:
                _, vehicle, breaches = min(options)
                what = ", and ".join(one.words for one in breaches)
                return (
                    f"the best placed vehicle, {self._problem.vehicles[vehicle].id}, would {what}"
                )
        return None

    def _breaches(self, eased: Day, vehicle: int, order: Order) -> list[_Breach]:
        route = np.zeros(len(order) + 2, SLOT)
        lay_out(eased, route, vehicle, order)
        if settle(eased, route, 0, len(route), False) != LEGAL:
            return []
        return [*self._too_full(route, vehicle), *self._too_slow(route, eased)]

    def _ease(self, easing: _Easing) -> tuple[Day, Routes]:
        day, minute = self._day, self._problem.minute
        events, vehicles = day.events.copy(), day.vehicles.copy()
        others = np.isin(np.arange(len(events)) >> 1, requests_in(self._orders))
        others[2 * day.requests :] = True
        events["closes"][others] += easing.deadlines * minute
        events["limit"][others] += easing.limits * minute
        if easing.places:
            vehicles["seats"] = vehicles["chairs"] = _PLENTY
        day = day._replace(events=events, vehicles=vehicles, sharing=day.sharing or easing.places)
        return day, load(day, range(len(self._orders)), self._orders)

    def _too_full(self, route: Records, vehicle: int) -> Iterator[_Breach]:
        for field, name in (("seats", "seat"), ("chairs", "wheelchair space")):
            if (short := int(route[field].max() - self._day.vehicles[field][vehicle])) > 0:
                yield _Breach(short, f"be {short} {name}{'s' * (short > 1)} short")
        if not self._day.sharing and route["on_board"].max() > 1:
            yield _Breach(1, "have to share a ride, which the rules forbid")

    def _too_slow(self, route: Records, eased: Day) -> Iterator[_Breach]:
        """The worst lateness, and the worst excess over a limit once needless waiting is gone."""
        late = route["earliest"] - self._deadlines[route["event"]]
        postpone(eased._replace(fixed_legs=True), route, route.copy(), True)
        over = route["earliest"] - route["earliest"][route["mate"]]
        over -= self._day.events["limit"][route["event"]]
        wordings = (
            (late, "pick up {} {} late", "drop off {} {} late", "be back {1} after its shift ends"),
            (over, "", "keep {} on board {} too long", "be {1} over its duty limit"),
        )
        for seconds, pickup, dropoff, depot in wordings:
            if seconds[worst := 1 + seconds[1:].argmax()] > 1e-3:
                number, is_dropoff = divmod(int(route["event"][worst]), 2)
                is_rider = number < self._day.requests
                who = f"request {self._problem.requests[number].id}" if is_rider else ""
                wording = (dropoff if is_dropoff else pickup) if is_rider else depot
                size = duration(seconds[worst] * 60 / self._problem.minute)
                yield _Breach(seconds[worst], wording.format(who, size))


def deadlines_of(problem: Problem, day: Day) -> Floats:
    """When each event is late by its own windows and its stop's, whatever its ride limit."""
    soft, times = problem.rules.late_cost_per_minute is not None, []
    for one in problem.requests:
        dropoff = ALWAYS if soft else one.dropoff_windows
        for stop, windows in ((one.origin, one.pickup_windows), (one.destination, dropoff)):
            times.append((overlap(windows, problem.stops[stop].open) or windows)[-1][1])
    return np.concatenate([times, day.events["closes"][len(times) :]])
