"""Planning a day again: who gets a place first, and what may give way to them."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import groupby

import numpy as np

from drt.engine.data import ProblemData
from drt.engine.insertion.confirm import with_exhaustive_screening
from drt.engine.packing import pack, pack_on
from drt.model.journeys import Journey
from drt.model.problem import Problem
from drt.model.timetable import Route, Timetable
from drt.planning.arcs import with_shorter_arcs
from drt.planning.filling import add_all, with_room_for_turns
from drt.planning.keeping.changes import changes_between, notes_on
from drt.planning.keeping.earlier_plan import require_keepable
from drt.planning.keeping.kept_fleet import KeptFleet, rides_in
from drt.planning.keeping.matching import match
from drt.planning.keeping.promises import NO_VEHICLE, Claim, Promises, with_told_pickups
from drt.planning.keeping.room import Rearranger
from drt.planning.keeping.standing_routes import first_routes, standing_routes
from drt.planning.publish import bare_timetable, finished_timetable, published_route
from drt.planning.reasons.explain import explain
from drt.planning.repair import take_off_stray_rides
from drt.planning.retiming import Retimer, TimedRoute
from drt.planning.warm_start import at_earlier_stops
from drt.solvers.budget import Budget
from drt_base.progress import progress_bar

# Estimated drives err, so they would refuse a route whose pickups have no leeway at all. They are
# given at least so many minutes, and the timing on the roads holds each pickup to its true promise.
_LEAST_ESTIMATED_MINUTES = 2
# Exchanging two vehicles' afternoons may fit one more rider in, but is no longer the same plan. So
# more riders than this change vehicles for one journey only if it has a promise, as a last resort.
_FEW_VEHICLE_CHANGES = 8


def plan_again(problem: Problem, earlier: Timetable, budget: Budget, seed: int) -> Timetable:
    """Plan a day so that the riders of an earlier plan keep their places, times and vehicles.

    Args:
        problem: The day as it is now, with all its prices set.
        earlier: The plan to keep.
        budget: What the searches for room and for a lower cost may spend. Insertions are free.
        seed: For the random numbers of those searches.

    Raises:
        InputError: If the earlier plan is not one of this day.
    """
    require_keepable(problem, earlier)
    if any(request.alternatives for request in problem.requests):
        # Riders were told their stops too. New ones get those with the least walking.
        problem = at_earlier_stops(problem, earlier, match(problem, earlier).requests)
        problem = problem.with_requests([request.options[0] for request in problem.requests])
    replanning = _Replanning(Promises(problem, earlier), budget, seed)
    if replanning.has_work:
        budget.start()
        replanning.place_earlier_riders()
        replanning.place_new_riders()
    return replanning.timetable()


class _Replanning:
    """The routes of a day that is being planned again, and the times that riders are held to."""

    def __init__(self, promises: Promises, budget: Budget, seed: int) -> None:
        self._promises = promises
        self._budget = budget
        self._random = np.random.default_rng(seed)
        self._earlier_rides = {number: one.ride for number, one in promises.of.items()}
        self._told = {number: one.told for number, one in promises.of.items()}
        self._timed: dict[int, TimedRoute] = {}
        self._retimer = Retimer(pack(promises.problem, margin=False), promises.problem.drives)
        self._pack()
        self._standing = standing_routes(promises, self._retimer)
        self._timed |= first_routes(promises, self._retimer, self._standing)
        take_off_stray_rides(self._retimer, self._timed)
        self._fleet = self._loaded(self._retimer.data)
        self._first_routes = dict(self._timed)

    @property
    def has_work(self) -> bool:
        """Whether anything has changed since the earlier plan, which could change this one."""
        promises = self._promises
        known = len(promises.of) + len(promises.refused)
        same = [one for one in self._standing.values() if one.is_untouched and one.is_as_fast]
        return (
            self._has_other_means
            or known < len(promises.problem.requests)
            or len(same) < len(promises.earlier.routes)
            or len(rides_in(self._timed.values())) < len(promises.of)
        )

    def place_earlier_riders(self) -> None:
        """Find a place for each rider whose route no longer holds, or whose booking was edited.

        That is within the promise if it can be, or else within the booked windows. Only then does a
        rider of a lower precedence give way, who is placed again in turn.
        """
        promises = self._promises
        journeys = {promises.journey_of[number] for number in promises.of}
        for precedence in sorted(set(map(promises.precedence, journeys)), reverse=True):
            own = [one for one in sorted(journeys) if promises.precedence(one) == precedence]
            if not (waiting := self._place(self._unserved(own))):
                continue
            for journey in waiting:
                for number in journey:
                    self._told.pop(number, None)
            self._reload()
            for journey in self._place(waiting):
                if any(promises.precedence(one) < precedence for one in journeys):
                    self._rearranger.displace_for(journey)
        # Whoever has a new time is now held to that, so that no new rider moves it much further.
        rides = rides_in(self._timed.values())
        told = {
            number: promise.told if promises.is_kept(number, ride.pickup) else ride.pickup
            for number, promise in promises.of.items()
            if (ride := rides.get(number))
        }
        if told != self._told:
            self._told = told
            self._reload()

    def place_new_riders(self) -> None:
        """Add the other requests by priority, and then undo every change that is not needed."""
        promises = self._promises
        for (claim, _), journeys in groupby(self._waiting(), promises.precedence):
            waiting = add_all(self._working, self._fleet, list(journeys))
            # No room is sought again for whoever was refused before, unless there are other means.
            if not self._has_other_means:
                waiting = [one for one in waiting if not promises.refused.issuperset(one)]
            if claim == Claim.NONE:
                self._make_room(waiting, _FEW_VEHICLE_CHANGES, lambda: self._budget.lasts)
        served = np.flatnonzero(self._fleet.vehicle_of != NO_VEHICLE).tolist()
        added = [number for number in served if number not in promises.of]
        for number in self._random.permutation(added).tolist() if len(added) > 1 else ():
            self._rearranger.lower_cost_around(number)
        self._rearranger.undo_needless_changes(self._timed)
        waiting = add_all(self._working, self._fleet, self._waiting())
        if waiting and not self._retimer.data.travel.static:
            self._fleet = self._loaded(with_exhaustive_screening(self._retimer.data))
            add_all(self._working, self._fleet, waiting)

    def timetable(self) -> Timetable:
        """The plan, with the user's own requests, the reasons and the changes."""
        promises = self._promises
        threads = self._budget.threads
        routes = [self._finished(vehicle) for vehicle in sorted(self._timed)]
        rides = bare_timetable(promises.problem, routes).rides
        kept = {
            number: promises.of[number].told
            for number, ride in rides.items()
            if promises.is_kept(number, ride.pickup)
        }
        # An offer is taken up in the next round, when every rider of this plan has a promise.
        self._earlier_rides = rides
        self._told = {number: ride.pickup for number, ride in rides.items()} | kept
        unserved = [one for one in range(len(promises.problem.requests)) if one not in rides]
        reasons = {}
        if unserved:
            self._pack()
            reasons = explain(
                self._working, self._retimer, self._timed, unserved, threads, filled=True
            )
        problem = with_told_pickups(promises.problem, kept)
        plan = finished_timetable(problem, bare_timetable(problem, routes), reasons, threads)
        changes = changes_between(promises, plan, rides_in(self._first_routes.values()))
        return replace(plan, changes=changes, notes=(*notes_on(promises, changes), *plan.notes))

    @property
    def _has_other_means(self) -> bool:
        """Whether a vehicle is new or different, or the rules are."""
        promises = self._promises
        same_fleet = len(promises.same_vehicles) == len(promises.problem.vehicles)
        return not (same_fleet and promises.same_rules)

    @property
    def _rearranger(self) -> Rearranger:
        return Rearranger(self._fleet, self._budget, self._random)

    def _place(self, journeys: list[Journey]) -> list[Journey]:
        """Serve some journeys, by making room if need be. Return those that are still unserved."""
        waiting = add_all(self._working, self._fleet, journeys)
        self._make_room(waiting, _FEW_VEHICLE_CHANGES, lambda: not self._budget.interrupted)
        self._make_room(self._unserved(waiting), math.inf, lambda: not self._budget.interrupted)
        return self._unserved(waiting)

    def _make_room(
        self, journeys: list[Journey], most_changes: float, goes_on: Callable[[], bool]
    ) -> None:
        with progress_bar("Making room", len(journeys)) as done:
            for number, journey in enumerate(journeys):
                done(number)
                if goes_on():
                    self._rearranger.make_room(journey, most_changes)

    def _unserved(self, journeys: list[Journey]) -> list[Journey]:
        return [one for one in journeys if self._fleet.vehicle_of[one[0]] == NO_VEHICLE]

    def _waiting(self) -> list[Journey]:
        """The unserved journeys by precedence. Among equals, those that were booked before lead."""
        promises = self._promises
        journeys = self._unserved(list(dict.fromkeys(promises.journey_of)))
        journeys.sort(key=lambda one: one[0] not in promises.refused)
        return sorted(journeys, key=promises.precedence, reverse=True)

    def _pack(self) -> None:
        """Make the working problem and its retimer for the times that riders are now held to."""
        promises = self._promises
        rides = self._earlier_rides | rides_in(self._timed.values())
        self._working = promises.working_problem(self._told, rides)
        rules = self._working.rules
        minutes = max(rules.keep_minutes, _LEAST_ESTIMATED_MINUTES)
        estimated = replace(self._working, rules=rules.model_copy(update={"keep_minutes": minutes}))
        data = with_room_for_turns(estimated, pack_on(estimated, self._retimer.data.travel))
        self._retimer = self._retimer.for_data(data)
        self._retimer.told = promises.told_times(self._told, self._earlier_rides)

    def _reload(self) -> None:
        self._pack()
        self._fleet = self._loaded(self._retimer.data)

    def _loaded(self, data: ProblemData) -> KeptFleet:
        return KeptFleet(self._promises, self._retimer, data, self._timed)

    def _finished(self, vehicle: int) -> Route:
        """A vehicle's route as it is published: as it was if it can be, or else with its arcs."""
        route = self._timed[vehicle]
        if (own := self._standing.get(vehicle)) and route is own.timed:
            return own.published
        shorter = with_shorter_arcs(self._retimer, route)
        if self._fleet.disturbance_of(shorter) <= self._fleet.disturbance_of(route):
            self._timed[vehicle] = route = shorter
        return published_route(self._promises.problem, route)
