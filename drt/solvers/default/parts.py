"""Cutting a large problem into parts that can be searched separately.

A part is some vehicles that are near each other at one moment, and is ruined only around that
moment. So an iteration does the same work however large the fleet, and reads little of the matrix.
"""

import math
from typing import NamedTuple

import numpy as np

from drt.engine.day import Day
from drt.solvers.default.state import Tuning
from drt.solvers.solution import Solution
from drt_base.arrays import Floats, Ints

_SPARE_VEHICLES = 2  # Unused ones of each kind, in a part.
_MOST_SPARE = 16
_OFF_DUTY_SHARE = 0.25  # Of a part's size.


class Part(NamedTuple):
    """Some vehicles, the unserved requests that they may take, and the times at which to ruin."""

    vehicles: Ints
    unserved: Ints
    focus: tuple[float, float]


def whole(day: Day, solution: Solution, fleet: Ints, random: np.random.Generator) -> Part:
    """All the routes, as one part."""
    spare = _spare(day, solution, fleet, 1, random)
    return Part(np.sort(np.append(solution.used, spare)), solution.unserved, (-math.inf, math.inf))


def split(
    day: Day,
    solution: Solution,
    fleet: Ints,
    workers: int,
    tuning: Tuning,
    random: np.random.Generator,
) -> list[Part]:
    """Parts around a random moment, as many as a multiple of the workers. Each has a vehicle."""
    used, unserved = solution.used, solution.unserved
    events = [day.events[solution.orders[vehicle] >> 1] for vehicle in used]
    times = [np.maximum.accumulate(own["opens"]) for own in events]
    moment = _moment(day, np.concatenate(times), unserved, random)
    width = tuning.focus * np.ptp(np.concatenate(times)) / max(1, solution.sizes[used].mean())
    at = [min(len(own) - 1, np.searchsorted(own, moment)) for own in times]
    stops = np.array([own["stop"][index] for own, index in zip(events, at, strict=True)])
    apart = np.array([max(own[0] - moment, moment - own[-1], 0) for own in times])

    # The moment of an unserved request may lie outside every route. Then the nearest stands in.
    on_duty = np.flatnonzero(apart <= max(width, apart.min()))
    count = workers * math.ceil(len(on_duty) / tuning.part_size / workers)
    groups = _clusters(day, on_duty, stops, min(count, len(on_duty)), random)
    off_duty = np.argsort(apart)[len(on_duty) :][: int(_OFF_DUTY_SHARE * tuning.part_size * count)]
    extras = np.append(used[off_duty], _spare(day, solution, fleet, len(groups), random))

    pickups = day.events[2 * unserved]
    near = (pickups["opens"] <= moment + width) & (pickups["closes"] >= moment - width)
    distances = [
        day.arcs["least"][np.ix_(stops[random.permutation(group)[:4]], pickups["stop"][near])].mean(
            0
        )
        for group in groups
    ]
    home, focus = np.argmin(distances, axis=0), (float(moment - width), float(moment + width))
    return [
        Part(
            np.append(used[group], extras[number :: len(groups)]),
            unserved[near][home == number],
            focus,
        )
        for number, group in enumerate(groups)
    ]


def _moment(day: Day, times: Floats, unserved: Ints, random: np.random.Generator) -> float:
    """The time of a random event, often that of a request that needs room."""
    wanted = day.events["opens"][2 * unserved]
    wanted = wanted[np.isfinite(wanted)]
    return float(random.choice(wanted if len(wanted) and random.random() < 0.3 else times))


def _clusters(
    day: Day, members: Ints, stops: Ints, count: int, random: np.random.Generator
) -> list[Ints]:
    """Equal groups, by cutting again and again along the line between two random members."""
    if count == 1:
        return [members]
    one, other = stops[random.choice(members, 2, replace=False)]
    side = day.arcs["least"][one, stops[members]] - day.arcs["least"][other, stops[members]]
    ordered, half = members[np.argsort(side, kind="stable")], count // 2
    first, second = np.split(ordered, [len(members) * half // count])
    return _clusters(day, first, stops, half, random) + _clusters(
        day, second, stops, count - half, random
    )


def _spare(
    day: Day, solution: Solution, fleet: Ints, parts: int, random: np.random.Generator
) -> Ints:
    """Some unused vehicles, with those of a kind together so that they can be dealt out."""
    unused = fleet[solution.sizes[fleet] == 0]
    kinds = day.vehicles["kind"][unused]
    chosen = random.permutation(np.unique(kinds))[: _MOST_SPARE // _SPARE_VEHICLES]
    wanted = max(_SPARE_VEHICLES * parts, min(len(solution.unserved), _MOST_SPARE))
    return np.concatenate([unused[:0], *(unused[kinds == kind][:wanted] for kind in chosen)])
