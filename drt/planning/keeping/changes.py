"""How a plan differs from the earlier one that it keeps, and why."""

import math
from collections.abc import Container, Iterable, Iterator
from typing import get_args

from drt.model.changes import Change, ChangeKind
from drt.model.times import short_clock
from drt.model.timetable import Ride, Timetable, Visit
from drt.planning.keeping.earlier_plan import EDITED_BY_HAND
from drt.planning.keeping.promises import Claim, Promises
from drt.planning.reasons.equipment import suits

_EDIT_WORDS = {"journey": "a way back or another ride was added to its journey"}


def changes_between(
    promises: Promises, plan: Timetable, undisturbed: Container[int]
) -> tuple[Change, ...]:
    """Every change: broken promises first, then by kind, and then by time.

    Args:
        promises: What the earlier plan promised.
        plan: The new plan.
        undisturbed: The requests whose earlier routes could have gone on serving them.
    """
    reasons = _Reasons(promises, plan, undisturbed)
    changes = [*_to_planned_requests(promises, plan, reasons), *_to_other_requests(promises)]

    def order(change: Change) -> tuple[bool, int, float]:
        times = (time for time in (change.old_pickup, change.new_pickup) if time is not None)
        return not change.breaks_promise, get_args(ChangeKind).index(change.kind), min(times)

    return tuple(sorted(changes, key=order))


def notes_on(promises: Promises, changes: Iterable[Change]) -> list[str]:
    """What a reader should know of how the earlier plan was read, and of what keeping it cost."""
    notes = list(promises.matches.notes)
    if any(one.kind == "dropped" and one.breaks_promise for one in changes):
        notes.append(
            "Nobody was moved beyond a promise to save a rider who is dropped. Planning without "
            "keep may serve more riders, but changes everyone's times."
        )
    if sheet := promises.earlier.search.get(EDITED_BY_HAND):
        notes.append(
            f"The {sheet} of the plan that is kept had been edited. Its vehicles and times were "
            "taken as those that the riders know, and the changes are counted from them."
        )
    return notes


def _to_planned_requests(
    promises: Promises, plan: Timetable, reasons: "_Reasons"
) -> Iterator[Change]:
    for number, request in enumerate(plan.requests):
        ride = plan.rides.get(number)
        pickup = ride.pickup if ride else None
        vehicle = plan.vehicles[ride.vehicle].id if ride else ""
        if not (promise := promises.of.get(number)):
            if ride:
                yield Change(
                    request_id=request.id,
                    kind="added",
                    rider=request.rider,
                    new_pickup=pickup,
                    new_vehicle=vehicle,
                    reason="It was unserved, and now fits." * (number in promises.refused),
                )
            continue
        kind: ChangeKind
        if not ride:
            kind = "dropped"
        elif ride.pickup // 60 != promise.ride.pickup // 60 or set(promise.edits) - {"journey"}:
            kind = "moved"
        elif ride.vehicle != promise.vehicle:
            kind = "vehicle"
        else:
            continue
        is_confirmed = promises.precedence(promises.journey_of[number]).claim == Claim.CONFIRMED
        is_kept = bool(ride and promises.is_kept(number, ride.pickup))
        yield Change(
            request_id=request.id,
            kind=kind,
            rider=request.rider,
            told_pickup=promise.told,
            old_pickup=promise.ride.pickup,
            new_pickup=pickup,
            old_vehicle=promises.earlier.vehicles[promise.ride.vehicle].id,
            new_vehicle=vehicle,
            breaks_promise=not is_kept and (is_confirmed or not promise.edits),
            reason=f"{reasons.of(number)} {plan.unserved.get(number, '')}".strip(),
        )


def _to_other_requests(promises: Promises) -> Iterator[Change]:
    """The earlier riders who are no longer in the table, or whose rows cannot be planned."""
    earlier = promises.earlier
    ids = {request.id for request in promises.problem.requests}
    for number, ride in earlier.rides.items():
        if number in promises.matches.requests:
            continue
        request = earlier.requests[number]
        row = promises.matches.set_aside.get(number)
        reused = f"Its id {request.id} now belongs to another booking." * (request.id in ids)
        yield Change(
            request_id=row.id if row else request.id,
            kind="dropped" if row else "cancelled",
            rider=request.rider,
            told_pickup=ride.pickup if request.told_pickup is None else request.told_pickup,
            old_pickup=ride.pickup,
            old_vehicle=earlier.vehicles[ride.vehicle].id,
            # Nothing shows that the rider asked for what has made the row unplannable.
            breaks_promise=row is not None,
            reason=row.reason if row else reused,
        )


class _Reasons:
    """Says why a rider of the earlier plan has another time, another vehicle or none."""

    def __init__(self, promises: Promises, plan: Timetable, undisturbed: Container[int]) -> None:
        self._promises = promises
        self._plan = plan
        self._undisturbed = undisturbed
        self._newcomers: dict[int | None, list[int]] = {}  # Those placed afresh, by vehicle.
        for number, ride in plan.rides.items():
            promise = promises.of.get(number)
            if number not in undisturbed or not promise or promise.vehicle != ride.vehicle:
                self._newcomers.setdefault(ride.vehicle, []).append(number)

    def of(self, number: int) -> str:
        """The reason for one request, as a sentence."""
        promises = self._promises
        promise = promises.of[number]
        if promise.edits:
            edits = (_EDIT_WORDS.get(edit, edit) for edit in promise.edits)
            return f"Its booking was edited: {', '.join(edits)}."
        name = promises.earlier.vehicles[promise.ride.vehicle].id
        if promise.vehicle is None:
            return f"Vehicle {name} is no longer in the fleet."
        if not suits(self._plan.vehicles[promise.vehicle], self._plan.requests[number]):
            return f"Vehicle {name} no longer suits it."
        if number in self._undisturbed and (end := self._end_of_break_in_its_way(number)):
            return f"The driver's break now comes before it, until {short_clock(end // 60 * 60)}."
        if number in self._undisturbed and (reason := self._for_a_newcomer(number)):
            return reason
        if promise.vehicle not in promises.same_vehicles:
            return f"Vehicle {name} has changed in the fleet."
        mates = [promises.of.get(one) for one in promises.journey_of[number]]
        if number not in self._undisturbed and not all(
            one and not one.edits and one.vehicle in promises.same_vehicles for one in mates
        ):
            return "Another ride of its journey has changed."
        return f"The earlier route of vehicle {name} does not hold under today's inputs."

    def _is_delayed(self, number: int) -> bool:
        """Whether a rider is picked up later than before, by the same vehicle."""
        promise = self._promises.of[number]
        ride = self._plan.rides.get(number)
        return bool(ride and ride.vehicle == promise.vehicle and ride.pickup > promise.ride.pickup)

    def _end_of_break_in_its_way(self, number: int) -> float | None:
        """When the break ends that delays a rider's pickup, and that did not come before it."""
        if not self._is_delayed(number):
            return None
        promise = self._promises.of[number]
        old = _visits_until(self._promises.earlier, promise.ride)
        new = _visits_until(self._plan, self._plan.rides[number])
        if sum(one.is_break for one in new) <= sum(one.is_break for one in old):
            return None
        newcomers = set(self._newcomers.get(promise.vehicle, ()))
        for visit in reversed(new):
            if visit.is_break:
                return visit.departure
            if visit.start > visit.arrival or newcomers & {*visit.boarding, *visit.alighting}:
                break
        return None

    def _for_a_newcomer(self, number: int) -> str:
        """A reason that names the nearest newcomer to a rider's earlier vehicle; blank if none.

        One who gets on after the rider has got off delays it only by way of the driver's hours.
        """
        promise = self._promises.of[number]
        plan = self._plan
        others = [one for one in self._newcomers.get(promise.vehicle, ()) if one != number]
        others.sort(key=lambda one: abs(plan.rides[one].pickup - promise.ride.pickup))
        until = plan.rides[number].dropoff if self._is_delayed(number) else math.inf
        if in_its_way := [one for one in others if plan.rides[one].pickup <= until]:
            return f"It makes room for request {plan.requests[in_its_way[0]].id}."
        if others:
            name = plan.requests[others[0]].id
            return f"The driver's hours have shifted, to fit in request {name} later in the day."
        return ""


def _visits_until(plan: Timetable, ride: Ride) -> list[Visit]:
    """The visits of a ride's vehicle up to its pickup."""
    route = next(one for one in plan.routes if one.vehicle == ride.vehicle)
    return [visit for visit in route.visits if visit.start <= ride.pickup]
