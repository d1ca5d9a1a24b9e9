"""The sub-problem around one journey, and what a search of it may not change."""

from collections.abc import Container
from dataclasses import replace

import numpy as np

from drt.engine.activities import pickups_in, request_activities
from drt.engine.itinerary import requests_in
from drt.engine.route import DEPOT_SLOTS
from drt.engine.subproblem import Selection, Subproblem, extract
from drt.model.journeys import Journey
from drt.planning.keeping.kept_fleet import KeptFleet, rides_in
from drt.planning.keeping.promises import NO_VEHICLE
from drt.planning.keeping.told_times import LAST_SECOND, minute_of, pickup_slots
from drt.solvers.sisr.decomposition import around_request


def part_around(fleet: KeptFleet, journey: Journey) -> Subproblem | None:
    """The sub-problem of the vehicles near a journey's rides; None if there are none."""
    selections = []
    for ride in journey:
        own = None if fleet.vehicle_of[ride] == NO_VEHICLE else int(fleet.vehicle_of[ride])
        selections.append(around_request(fleet.data, fleet.rows, ride, own, 0.0))
    near = np.unique(np.concatenate([one.vehicles for one in selections]))
    vehicles = np.array([one for one in near.tolist() if fleet.is_loaded_whole(one)], np.int64)
    if not len(vehicles):
        return None
    unserved = np.concatenate([one.unserved for one in selections])
    focus = selections[0].focus[0], selections[-1].focus[1]
    itineraries = [fleet.itineraries[one] for one in vehicles.tolist()]
    part = extract(fleet.data, Selection(vehicles, unserved, focus), itineraries)
    return part if len(part.unserved) == len(unserved) else None


def tie_to_vehicles(fleet: KeptFleet, part: Subproblem, free: Container[int] = ()) -> None:
    """Let no rider of the earlier plan leave its vehicle in a sub-problem, but for some `free`."""
    required = request_activities(part.data)["required_vehicle"].reshape(-1, 2)
    for vehicle, itinerary in enumerate(part.itineraries):
        riders = requests_in([itinerary])
        numbers = part.parent_requests[riders].tolist()
        is_tied = [one in fleet.promises.of and one not in free for one in numbers]
        required[riders[np.array(is_tied, np.bool_)]] = vehicle


def rank_by_precedence(fleet: KeptFleet, part: Subproblem, journey: Journey | None) -> None:
    """Set a sub-problem's priorities, so that only journeys below `journey` may give way to it.

    With None, all are equal, and any may be taken off for a while in the search for room.
    """
    priorities = request_activities(part.data)["priority"].reshape(-1, 2)
    priorities[:] = 0
    if journey:
        promises = fleet.promises
        own = promises.precedence(journey)
        order = [promises.precedence(promises.journey_of[one]) for one in part.parent_requests]
        ranks = {one: rank for rank, one in enumerate(sorted({min(one, own) for one in order}))}
        priorities[:] = np.array([ranks[min(one, own)] for one in order])[:, np.newaxis]


def pinned_to_their_minutes(fleet: KeptFleet, part: Subproblem) -> Subproblem | None:
    """A sub-problem in which the earlier plan's riders keep their vehicles and their minutes.

    The estimates may be slower than the roads, so a pickup may also be as late as they make it.
    Vehicles that they then find infeasible are left out; None if all are.
    """
    tie_to_vehicles(fleet, part)
    routes = (fleet.timed[one] for one in part.parent_vehicles.tolist() if one in fleet.timed)
    rides = rides_in(routes)
    numbers = part.parent_requests.tolist()
    promised = np.flatnonzero([one in fleet.promises.of for one in numbers])
    minutes = minute_of(np.array([rides[numbers[one]].pickup for one in promised]))
    pickups = pickups_in(part.data.activities, part.data)
    pickups["opens"][promised] = np.maximum(pickups["opens"][promised], minutes)
    pickups["window_count"][promised] = 1

    rows = part.load()
    latest = np.full(len(numbers), np.inf)
    latest[promised] = minutes + LAST_SECOND
    for slots, length in zip(rows.slots, rows.length.tolist(), strict=True):
        own = slots[pickup_slots(slots[:length])]
        latest[own["request"]] = np.maximum(latest[own["request"]], own["earliest"])
    for field in ("closes", "due"):
        pickups[field] = np.minimum(pickups[field], latest)

    whole = np.flatnonzero(rows.length == [len(one) + DEPOT_SLOTS for one in part.itineraries])
    if not len(whole):
        return None
    selection = Selection(whole, part.unserved, part.focus)
    rest = extract(part.data, selection, [part.itineraries[one] for one in whole])
    return replace(
        rest,
        parent_vehicles=part.parent_vehicles[whole],
        parent_requests=part.parent_requests[rest.parent_requests],
    )
