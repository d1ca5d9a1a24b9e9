"""Compiling and building all that a live day needs, before its first booking."""

import math
from dataclasses import replace

import numpy as np

from drt.engine.travel import least_seconds_between
from drt.inputs.direct_drives import with_direct_drives
from drt.model.entities import Request, with_alternatives
from drt.model.fleet import further_load_kinds
from drt.online.events import admission, movement, reoptimisation
from drt.online.state.live_day import LiveDay
from network.index.travel_index import index_of
from network.snapping.road_index import road_index
from network.snapping.snap import snap

_SHIFT_START = 3600.0  # Of the throwaway vehicle.


def warm_up(live: LiveDay) -> None:
    """Accept, reject, improve and drive on a throwaway day, so that no real answer waits."""
    van = replace(
        live.problem.vehicles[0],
        seats=2,
        # Kernels are compiled for the number of kinds of load in the whole fleet.
        capacities=dict.fromkeys(further_load_kinds(live.problem.vehicles), 1),
        shift_start=_SHIFT_START,
        shift_end=math.inf,
        max_duty_seconds=math.inf,
        range_metres=math.inf,
    )
    throwaway = LiveDay(
        replace(live.problem, vehicles=(van,)), live.travel, live.policy, live.reoptimise
    )
    ride = Request(id="fits", origin=van.start, destination=van.end)
    admission.book(throwaway, ride)
    admission.book(throwaway, replace(ride, id="too large", passengers=3))
    admission.book(throwaway, replace(ride, id="too early", pickup_windows=((0, 60),)))
    too_early = throwaway.requests[-1]
    admission.book(throwaway, with_alternatives(replace(too_early, id="either"), [too_early]))
    # No vehicle is driving, so the two look-ups that only a diversion makes are made here.
    throwaway.routes.cheapest_insertion(throwaway.numbers["too early"], 0)
    least_seconds_between(live.travel.table, van.start, van.end)
    reoptimisation.improve(throwaway, 1, np.random.default_rng(0))
    movement.finish(throwaway)


def warm_up_addresses(live: LiveDay) -> None:
    """Snap and label an address, and find a direct drive, without adding anything to the day."""
    router = live.travel.router
    _ = road_index(router.roads).gates  # Else built for the first address on a private road.
    index_of(router.roads).labels(snap(router.roads, router.places.points[:1].copy()))
    van = live.problem.vehicles[0]
    ride = Request(id="direct", origin=van.start, destination=van.end)
    with_direct_drives(router, [ride], live.problem.rules, 1)
