"""Timing a route with exact road searches, at the departures that are published."""

import contextlib
from dataclasses import dataclass

import numpy as np

from drt.engine.day import Day, whole_seconds
from drt.engine.routes import Order, lay_out
from drt.engine.slots import SLOT
from drt.engine.timetable import LEGAL, settle
from drt.engine.waiting import postpone
from drt_base.arrays import Records
from network.search.paths import RoadPath, Router

# Times and drives depend on each other. After these rounds a drive's allowance may only grow,
# which makes the two agree soon.
_FREE_ROUNDS, _MOST_ROUNDS = 2, 40
# A ride this near its limit, which the roads find too long, starts later by each of these in turn.
_NEARLY_SECONDS, _DELAYS = 10, (5, 20, 80, 320, 0)


@dataclass(frozen=True)
class TimedRoute:
    """A route with its published times.

    Attributes:
        vehicle: Who drives it.
        slots: Its slots. Their `earliest` is when each visit starts.
        paths: The road path into each visit, by its first slot. Empty where there are no roads.
        shortest: The slots that are reached by the shortest arc instead of the fastest.
    """

    vehicle: int
    slots: Records
    paths: dict[int, RoadPath]
    shortest: frozenset[int] = frozenset()


class IllegalRouteError(Exception):
    """A route cannot keep a rule at some slot."""

    def __init__(self, position: int) -> None:
        self.position = position


class Retimer:
    """Times routes. The matrix gives a first guess, and the roads have the last word."""

    def __init__(self, day: Day, router: Router | None) -> None:
        self.day, self.fixed, self._router = day, day._replace(fixed_legs=True), router
        self._known: dict[tuple[int, int, float, bool], RoadPath] = {}

    def of(self, day: Day) -> "Retimer":
        """A retimer for another day on the same stops. The two share the paths that they find."""
        other = Retimer(day, self._router)
        other._known = self._known
        return other

    def time(
        self, vehicle: int, order: Order, shortest: frozenset[int] = frozenset()
    ) -> TimedRoute:
        """The route's timetable.

        Raises:
            IllegalRouteError: If it has none.
        """
        slots = np.zeros(len(order) + 2, SLOT)
        lay_out(self.day, slots, vehicle, order)
        guess = _settled(self.day, slots)
        if not self._router:
            return TimedRoute(vehicle, self._schedule(guess, pickups=True), {})
        with contextlib.suppress(IllegalRouteError):
            return self._agree(vehicle, slots, guess, shortest, pickups=True)
        # A ride may be short enough only once traffic has eased, so that it must not start sooner
        # than the matrix says; or only before traffic builds, so that it must not be postponed.
        slots["earliest"] = np.floor(guess["earliest"] + 1e-3)
        for delay in _DELAYS:
            for pickups in (True, False):
                try:
                    return self._agree(vehicle, slots, guess, shortest, pickups)
                except IllegalRouteError as error:
                    failed = guess[error.position]
                    position = error.position
            ride = failed["earliest"] - guess["earliest"][failed["mate"]]
            if ride < self.day.events["limit"][failed["event"]] - _NEARLY_SECONDS:
                break
            slots["earliest"][failed["mate"]] += delay
            guess = _settled(self.day, slots)
        raise IllegalRouteError(position)

    def path(self, slots: Records, position: int, *, shortest: bool) -> RoadPath:
        """The path into a slot, leaving when the slot before it is done."""
        assert self._router
        before = slots[position - 1]
        departure = float(before["earliest"] + before["dwell"])
        trip = int(before["stop"]), int(slots[position]["stop"]), departure
        if (*trip, shortest) not in self._known:
            self._known[*trip, shortest] = self._router.path(*trip, shortest=shortest)
        return self._known[*trip, shortest]

    def _agree(
        self, vehicle: int, slots: Records, guess: Records, shortest: frozenset[int], pickups: bool
    ) -> TimedRoute:
        """Alternate between timing the visits and searching the legs, until no leg takes longer."""
        slots, legs = slots.copy(), np.flatnonzero(slots["joined"] == 0)[1:]
        slots["drive"] = whole_seconds(guess["drive"])
        try:
            timed = self._schedule(slots, pickups)
        except IllegalRouteError:
            timed = guess
        for rounds in range(_MOST_ROUNDS):
            paths = {leg: self.path(timed, leg, shortest=leg in shortest) for leg in legs.tolist()}
            needed = whole_seconds(np.array([path.seconds for path in paths.values()]))
            allowed, free = slots["drive"][legs], rounds < _FREE_ROUNDS
            if timed is not guess and (needed == allowed if free else needed <= allowed).all():
                timed["metres"][legs] = [path.metres for path in paths.values()]
                return TimedRoute(vehicle, timed, paths, shortest)
            slots["drive"][legs] = needed if free else np.maximum(needed, allowed)
            timed = self._schedule(slots, pickups)
        raise IllegalRouteError(int(legs[np.argmax(needed - allowed)]))

    def _schedule(self, slots: Records, pickups: bool) -> Records:
        timed = _settled(self.fixed, slots)
        postpone(self.fixed, timed, timed.copy(), pickups)
        return timed


def _settled(day: Day, slots: Records) -> Records:
    """A copy with its earliest timetable, given the times in the slots as lower bounds."""
    timed = slots.copy()
    if (position := settle(day, timed, 0, len(timed), False)) != LEGAL:
        raise IllegalRouteError(position)
    return timed
