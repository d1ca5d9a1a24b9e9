"""Compiling all that a day needs before its first call."""

from dataclasses import replace

import numpy as np

from drt.model.entities import Request
from drt.online.dispatch import admission, movement, reoptimisation
from drt.online.dispatch.live_day import LiveDay


def warm_up(live: LiveDay) -> None:
    """Accept, reject, improve and drive on a throwaway day, so that no real answer waits."""
    van = replace(live.problem.vehicles[0], seats=2, shift_end=np.inf, max_duty_seconds=np.inf)
    stage = LiveDay(replace(live.problem, vehicles=(van,)), live.matrix, live.policy, live.method)
    for passengers in (1, 3):
        ride = Request(
            id=str(passengers), origin=van.start, destination=van.end, passengers=passengers
        )
        admission.book(stage, ride)
    reoptimisation.improve(stage, 1, np.random.default_rng(0))
    movement.finish(stage)
