"""Timing a route with exact road searches, at the departures that are published."""

import contextlib
import copy
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple, Self

import numpy as np

from drt.engine.activities import Kind
from drt.engine.data import ProblemData
from drt.engine.itinerary import Itinerary
from drt.engine.postponing import postpone_pickups, postpone_start
from drt.engine.route import itinerary_of, route_from, without_breaks
from drt.engine.rules import FEASIBLE
from drt.engine.rules.breaks import obstacle_to_breaks, placements
from drt.engine.rules.driving_range import first_out_of_range
from drt.engine.rules.schedule import schedule_earliest
from drt.engine.travel import whole_seconds
from drt.model.matrix_drives import MatrixDrives
from drt.planning.keeping.told_times import ToldTimes
from drt.planning.known_paths import KnownPaths
from drt_base.arrays import Ints, Records, copy_records
from network.search.paths import RoadPath, Router, Trip

# Times and drives depend on each other. After the free rounds a drive's allowance may only grow,
# which makes the two agree soon.
_FREE_ROUNDS = 2
_MOST_ROUNDS = 40
_PATHS_KEPT_PER_ACTIVITY = 2  # Timing a whole plan searches a little less than this.
# A ride this near its limit, which the roads find too long, starts later by each delay in turn.
_NEAR_LIMIT_SECONDS = 10
_DELAYS = (5, 20, 80, 320, 0)
_MOST_PLACEMENTS = 6  # Of the breaks of one route, that are tried on the roads.


@dataclass(frozen=True)
class TimedRoute:
    """A route with its published times.

    Attributes:
        vehicle: Who drives it.
        slots: Its slots, with those of its breaks. Their `earliest` is when each visit starts.
        paths: The road path into each visit, by its first slot. Empty in a benchmark file.
        shortest: Those of the paths that are the shortest instead of the fastest.
    """

    vehicle: int
    slots: Records
    paths: dict[int, RoadPath]
    shortest: Mapping[int, RoadPath] = field(default_factory=dict)

    @property
    def itinerary(self) -> Itinerary:
        """Its pickups and drop-offs."""
        return itinerary_of(without_breaks(self.slots))


class InfeasibleRouteError(Exception):
    """A route cannot serve the slot at `position` in time, counting no slots of breaks."""

    def __init__(self, position: int) -> None:
        self.position = position


class _Draft(NamedTuple):
    """A route to be timed: its `slots` with lower bounds, and their `guess` by the matrix."""

    vehicle: int
    slots: Records
    guess: Records
    shortest: Mapping[int, RoadPath]


class Retimer:
    """Times routes. The matrix gives a first guess, and the roads have the last word.

    Where the user's own matrix takes the place of the roads, its exact values have the last word.

    Attributes:
        data: The problem.
        with_given_drives: The same, for scheduling slots whose drives come from the roads.
        told: The times of an earlier plan, if pickups are to stay as near to them as they can.
    """

    def __init__(
        self, data: ProblemData, router: Router | MatrixDrives | None, told: ToldTimes | None = None
    ) -> None:
        self.data = data
        self.told = told
        self.with_given_drives = data._replace(given_drives=True)
        self._router = router
        room = _PATHS_KEPT_PER_ACTIVITY * len(data.activities)
        self._paths = KnownPaths(router, room) if router else None

    def for_data(self, data: ProblemData, requests: Ints | None = None) -> Self:
        """A retimer for another problem on the same stops. The two share the paths they find.

        Args:
            data: The other problem.
            requests: If it is a sub-problem, the number that each of its requests has in this one.
        """
        other = copy.copy(self)
        other.data = data
        other.with_given_drives = data._replace(given_drives=True)
        if self.told and requests is not None:
            other.told = self.told.of_some(requests)
        return other

    def for_this_thread(self) -> Self:
        """A retimer for the same problem, which the calling thread may use beside others."""
        return self.for_data(self.data.for_this_thread())

    def time(self, vehicle: int, itinerary: Itinerary) -> TimedRoute:
        """Find the schedule of a vehicle's itinerary, with its breaks, on the fastest paths.

        Raises:
            InfeasibleRouteError: If it has none.
        """
        slots = route_from(self.data, vehicle, itinerary)
        if not self.data.vehicles["has_breaks"][vehicle]:
            return self._time(vehicle, slots, {})
        unbroken = earliest_schedule(self.data, slots)
        position = None
        for placed in islice(placements(self.data, unbroken, vehicle), _MOST_PLACEMENTS):
            try:
                return self._time(vehicle, self._untimed(placed), {})
            except InfeasibleRouteError as error:
                position = position or int((placed["kind"][: error.position] < Kind.BREAK).sum())
        raise InfeasibleRouteError(position or obstacle_to_breaks(self.data, unbroken, vehicle))

    def with_shortest(self, route: TimedRoute, shortest: Mapping[int, RoadPath]) -> TimedRoute:
        """Time a route again, with some of its slots reached by the `shortest` paths.

        Raises:
            InfeasibleRouteError: If it then has no schedule.
        """
        return self._time(route.vehicle, self._untimed(route.slots), shortest)

    def _untimed(self, slots: Records) -> Records:
        """A copy of a route's slots as they were before any scheduling."""
        slots = copy_records(slots)
        if self._router:  # A benchmark file's schedule is exact as it stands.
            slots["earliest"] = self.data.activities["opens"][slots["activity"]]
            slots["leg_start"] = np.nan
        return slots

    def _time(self, vehicle: int, slots: Records, shortest: Mapping[int, RoadPath]) -> TimedRoute:
        route = self._scheduled(vehicle, slots, shortest)
        range_metres = float(self.data.vehicles["range_metres"][vehicle])
        if (position := first_out_of_range(route.slots, range_metres)) != FEASIBLE:
            raise InfeasibleRouteError(position)
        return route

    def _scheduled(
        self, vehicle: int, slots: Records, shortest: Mapping[int, RoadPath]
    ) -> TimedRoute:
        guess = earliest_schedule(self.data, slots)
        if not self._router:
            return TimedRoute(vehicle, self._published(guess, postponed=True), {})
        with contextlib.suppress(InfeasibleRouteError):
            return self._on_roads(_Draft(vehicle, slots, guess, shortest), postponed=True)
        # A ride may be short enough only once traffic has eased, so that it must not start sooner
        # than the matrix says; or only before traffic builds, so that it must not be postponed.
        slots["earliest"] = np.floor(guess["earliest"] + 1e-3)
        for delay in _DELAYS:
            draft = _Draft(vehicle, slots, guess, shortest)
            for postponed in (True, False):
                try:
                    return self._on_roads(draft, postponed=postponed)
                except InfeasibleRouteError as error:
                    position = error.position
            failed = guess[position]
            ride = failed["earliest"] - guess["earliest"][failed["mate"]]
            if ride < self.data.activities["max_span"][failed["activity"]] - _NEAR_LIMIT_SECONDS:
                break
            slots["earliest"][failed["mate"]] += delay
            guess = earliest_schedule(self.data, slots)
        raise InfeasibleRouteError(position)

    def shortest_paths(self, route: TimedRoute) -> list[RoadPath]:
        """The shortest path beside each of a route's `paths`, timed for the same departure."""
        if not isinstance(self._router, Router):
            return list(route.paths.values())
        trips = _trips(route.slots, np.array(list(route.paths), np.int64))
        return self._router.paths_in_turn(trips, shortest=True)

    def _on_roads(self, draft: _Draft, *, postponed: bool) -> TimedRoute:
        """Alternate between timing the visits and searching the legs, until no leg takes longer."""
        slots = copy_records(draft.slots)
        legs = np.flatnonzero(~slots["joined"])[1:]
        slots["drive"] = whole_seconds(draft.guess["drive"])
        try:
            timed = self._published(slots, postponed=postponed)
        except InfeasibleRouteError:
            timed = draft.guess
        for rounds in range(_MOST_ROUNDS):
            paths = self._exact_paths(timed, legs, draft.shortest)
            needed = whole_seconds(np.array([path.seconds for path in paths.values()]))
            allowed = slots["drive"][legs]
            is_free = rounds < _FREE_ROUNDS
            agree = needed == allowed if is_free else needed <= allowed
            if timed is not draft.guess and agree.all():
                timed["metres"][legs] = [path.metres for path in paths.values()]
                shortest = {leg: paths[leg] for leg in draft.shortest}
                return TimedRoute(draft.vehicle, timed, paths, shortest)
            slots["drive"][legs] = needed if is_free else np.maximum(needed, allowed)
            timed = self._published(slots, postponed=postponed)
        raise InfeasibleRouteError(int(legs[np.argmax(needed - allowed)]))

    def _exact_paths(
        self, timed: Records, legs: Ints, shortest: Mapping[int, RoadPath]
    ) -> dict[int, RoadPath]:
        """The path into each slot of `legs`, leaving when the slot before it is done."""
        assert self._paths is not None
        trips = dict(zip(legs.tolist(), _trips(timed, legs), strict=True))
        if not shortest:
            return dict(zip(trips, self._paths.fastest(list(trips.values())), strict=True))
        departures = np.array([trips[leg][2] for leg in shortest])
        assert isinstance(self._router, Router)
        given = self._router.retimed(list(shortest.values()), departures)
        paths = dict(zip(shortest, given, strict=True))
        others = [leg for leg in trips if leg not in shortest]
        paths.update(zip(others, self._paths.fastest([trips[leg] for leg in others]), strict=True))
        return {leg: paths[leg] for leg in trips}

    def _published(self, slots: Records, *, postponed: bool) -> Records:
        data = self.with_given_drives
        if not self.told:
            timed = earliest_schedule(data, slots)
            postpone(data, timed, pickups=postponed)
            return timed
        data, timed = self.told.route_alone(data, slots)
        timed = self.told.nearest_schedule(data, earliest_schedule(data, timed))
        postpone(data, timed, pickups=postponed)
        timed["activity"] = slots["activity"]
        return timed


def _trips(timed: Records, legs: Ints) -> list[Trip]:
    """The trip of a scheduled route into each slot of `legs`."""
    departures = timed["earliest"][legs - 1] + timed["dwell"][legs - 1]
    columns = timed["stop"][legs - 1], timed["stop"][legs], departures
    return list(zip(*(column.tolist() for column in columns), strict=True))


def earliest_schedule(data: ProblemData, slots: Records) -> Records:
    """A copy of a route with its earliest schedule, given the times in its slots as lower bounds.

    Raises:
        InfeasibleRouteError: If it has none.
    """
    timed = copy_records(slots)
    if (position := schedule_earliest(data, timed, 0, len(timed), False)) != FEASIBLE:
        raise InfeasibleRouteError(position)
    return timed


def postpone(data: ProblemData, slots: Records, *, pickups: bool = True) -> None:
    """Postpone a scheduled route's start and its `pickups` in place. Its drives are kept."""
    data = data if data.given_drives else data._replace(given_drives=True)
    scratch = np.empty_like(slots)
    if pickups:
        postpone_pickups(data, slots, scratch)
    postpone_start(data, slots, scratch)
