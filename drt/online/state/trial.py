"""A copy of a live day, on which an event can be tried without any effect on the day itself."""

import copy
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import TypeVar

import numpy as np

from drt.online.state.live_day import LiveDay

_Item = TypeVar("_Item")


def trial_copy(live: LiveDay) -> LiveDay:
    """A day that answers as `live` would. It is of use only until `live` next changes.

    The two share what is frozen, and their scratch space. So both need the same lock.
    """
    trial = copy.copy(live)
    for name, value in vars(live).items():
        if isinstance(value, list | dict | set | np.ndarray):
            setattr(trial, name, value.copy())
    trial.journeys = {name: list(ids) for name, ids in live.journeys.items()}
    trial.bookings = _CopiedOnUse(live.bookings, copy.copy)
    trial.vehicle_states = _CopiedOnUse(live.vehicle_states, lambda state: state.copy())
    trial.travel = live.travel.trial_copy()
    trial.problem = replace(live.problem, stops=trial.travel.stops, requests=trial.requests)
    trial.simulator = live.simulator.copy_on(trial.travel)
    trial.routes = live.routes.copy_for(trial.problem)
    return trial


class _CopiedOnUse(list[_Item]):
    """A list that copies each item when that is first read, since an event reads only a few."""

    def __init__(self, items: Iterable[_Item], copy_item: Callable[[_Item], _Item]) -> None:
        super().__init__(items)
        self._copy_item = copy_item
        self._shared = [True] * len(self)  # Items that are appended later are its own.

    def __getitem__(self, index: int) -> _Item:  # type: ignore[override]
        if index < len(self._shared) and self._shared[index]:
            self._shared[index] = False
            self[index] = self._copy_item(super().__getitem__(index))
        return super().__getitem__(index)

    def __iter__(self) -> Iterator[_Item]:
        return map(self.__getitem__, range(len(self)))
