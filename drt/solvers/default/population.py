"""Good solutions that differ from each other, and their offspring."""

import numpy as np

from drt.engine.day import Day
from drt.engine.routes import Order, without
from drt.solvers.solution import Solution
from drt_base.arrays import Ints


class Population:
    """At most `size` solutions, the best first."""

    def __init__(self, day: Day, size: int, random: np.random.Generator) -> None:
        self._day, self._size, self._random = day, size, random
        self._members: list[tuple[Solution, Ints]] = []

    def add(self, solution: Solution, least_difference: float) -> None:
        """Admit a solution. Of two that differ in less than a share of their legs, one must go."""
        following = np.full(2 * self._day.requests, -1)
        for order in solution.orders:
            following[order[:-1] >> 1] = order[1:] >> 1
        ranked = sorted(
            [*self._members, (solution, following)],
            key=lambda member: member[0].rank(self._day),
        )
        if len(ranked) > self._size:
            legs = np.array([own for _, own in ranked])
            differences = (legs[:, np.newaxis] != legs).mean(axis=2)
            # How far each is from the nearest one that is better.
            apart = np.where(np.tri(len(ranked), k=-1) > 0, differences, np.inf).min(axis=1)
            del ranked[apart.argmin() if apart.min() <= least_difference else -1]
        self._members = ranked

    def child(self) -> tuple[list[Order], Ints]:
        """One parent's routes, with a few related ones replaced by the other parent's.

        This is Nagata and Kobayashi's selective route exchange.

        Returns:
            The orders, which may leave requests out, and the vehicles that may take those.
        """
        parents = self._random.choice(len(self._members), 2, replace=False)
        host, donor = (self._members[parent][0] for parent in parents)
        fleet = host.fleet(self._day)
        replaced, taken = self._related(host, donor, fleet)
        orders = list(host.orders)
        for old, new in zip(replaced, taken, strict=True):
            orders[old] = donor.orders[new]
        arrives, stays = (
            np.isin(donor.vehicle_of, taken),
            ~np.isin(host.vehicle_of, [*replaced, -1]),
        )
        doubled = np.flatnonzero(arrives & stays)
        giving_up = replaced if self._random.random() < 0.5 else np.unique(host.vehicle_of[doubled])
        for vehicle in giving_up:
            orders[vehicle] = without(orders[vehicle], doubled)
        return orders, fleet

    def _related(self, host: Solution, donor: Solution, fleet: Ints) -> tuple[list[int], list[int]]:
        """As many routes of each parent, which serve nearly the same requests."""
        random, kinds = self._random, self._day.vehicles["kind"]
        # The requests in common, by vehicle of the host's fleet and by route that the donor uses.
        used = donor.used
        served = donor.vehicle_of >= 0
        shared = np.zeros((len(kinds) + 1, len(used)), np.int64)
        np.add.at(shared, (host.vehicle_of[served], used.searchsorted(donor.vehicle_of[served])), 1)
        shared = shared[fleet]
        differing = [
            route
            for route, nearest in enumerate(shared.argmax(0))
            if not np.array_equal(donor.orders[used[route]], host.orders[fleet[nearest]])
        ]
        if not differing:
            return [], []

        count = 1 + random.integers(min(len(differing), len(used) // 2 + 1, len(fleet)))
        taken = [random.choice(differing)]
        replaced: list[int] = []
        while True:
            same_kind = kinds[fleet] == kinds[used[taken[-1]]]
            overlap = shared[:, taken].sum(axis=1) + 0.5 * same_kind
            overlap[replaced] = -1
            replaced.append(int(overlap.argmax()))
            if len(taken) == count:
                return fleet[replaced].tolist(), used[taken].tolist()
            overlap = shared[replaced].sum(axis=0) + random.random(len(kinds))[used]
            overlap[taken] = -1
            taken.append(int(overlap.argmax()))
