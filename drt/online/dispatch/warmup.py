"""Compiling every kernel that a live day needs, before its first booking."""

from dataclasses import replace

import numpy as np

from drt.model.entities import Request
from drt.online.events import admission, movement, reoptimisation
from drt.online.state.live_day import LiveDay


def warm_up(live: LiveDay) -> None:
    """Accept, reject, improve and drive on a throwaway day, so that no real answer waits."""
    van = replace(live.problem.vehicles[0], seats=2, shift_end=np.inf, max_duty_seconds=np.inf)
    throwaway = LiveDay(
        replace(live.problem, vehicles=(van,)), live.matrix, live.policy, live.reoptimise
    )
    for passengers in (1, 3):  # The first party fits the two seats, and the second does not.
        ride = Request(
            id=str(passengers), origin=van.start, destination=van.end, passengers=passengers
        )
        admission.book(throwaway, ride)
    reoptimisation.improve(throwaway, 1, np.random.default_rng(0))
    movement.finish(throwaway)
