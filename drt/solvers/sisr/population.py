"""Good solutions that differ from each other, and their offspring."""

import numpy as np

from drt.engine.activities import activity_of, request_activities
from drt.engine.data import ProblemData
from drt.engine.itinerary import Itinerary, without
from drt.solvers.solution import UNSERVED, Solution
from drt_base.arrays import Ints


class Population:
    """At most `size` solutions, the best first."""

    def __init__(self, data: ProblemData, size: int, random: np.random.Generator) -> None:
        self._data = data
        self._size = size
        self._random = random
        self._members: list[tuple[Solution, Ints]] = []  # With the successor of each activity.

    def add(self, solution: Solution, least_difference: float) -> None:
        """Admit a solution, and if there are then too many, drop one.

        That is the worse of the two most alike, if they differ in no more than a share
        `least_difference` of their legs. Otherwise it is the worst of all.
        """
        successor = np.full(len(request_activities(self._data)), -1)
        for itinerary in solution.itineraries:
            activities = activity_of(itinerary["request"], itinerary["kind"])
            successor[activities[:-1]] = activities[1:]
        members = [*self._members, (solution, successor)]
        members.sort(key=lambda member: member[0].rank(self._data))
        if len(members) > self._size:
            legs = np.array([own for _, own in members])
            differences = (legs[:, np.newaxis] != legs).mean(axis=2)
            # How far each is from the nearest one that is better.
            apart = np.where(np.tri(len(members), k=-1) > 0, differences, np.inf).min(axis=1)
            del members[apart.argmin() if apart.min() <= least_difference else -1]
        self._members = members

    def child(self) -> tuple[list[Itinerary], Ints]:
        """One parent's routes, with a few related ones replaced by the other parent's.

        This is Nagata and Kobayashi's selective route exchange.

        Returns:
            The itineraries, which may leave requests out, and the vehicles that may take those.
        """
        parents = self._random.choice(len(self._members), 2, replace=False)
        host, donor = (self._members[parent][0] for parent in parents)
        fleet = host.usable_vehicles(self._data)
        replaced, donated = self._related_routes(host, donor, fleet)
        itineraries = list(host.itineraries)
        for old, new in zip(replaced, donated, strict=True):
            itineraries[old] = donor.itineraries[new]
        arrives = np.isin(donor.vehicle_of, donated)
        stays = ~np.isin(host.vehicle_of, [*replaced, UNSERVED])
        doubled = np.flatnonzero(arrives & stays)
        giving_up = replaced if self._random.random() < 0.5 else np.unique(host.vehicle_of[doubled])
        for vehicle in giving_up:
            itineraries[vehicle] = without(itineraries[vehicle], doubled)
        return itineraries, fleet

    def _related_routes(
        self, host: Solution, donor: Solution, fleet: Ints
    ) -> tuple[list[int], list[int]]:
        """As many vehicles of the host as of the donor, which serve nearly the same requests."""
        random = self._random
        types = self._data.vehicles["vehicle_type"]
        # The requests in common, by vehicle of the host's fleet and by route that the donor uses.
        used = donor.used
        served = donor.vehicle_of != UNSERVED
        shared = np.zeros((len(types) + 1, len(used)), np.int64)
        np.add.at(shared, (host.vehicle_of[served], used.searchsorted(donor.vehicle_of[served])), 1)
        shared = shared[fleet]
        differing = [
            route
            for route, nearest in enumerate(shared.argmax(0))
            if not np.array_equal(donor.itineraries[used[route]], host.itineraries[fleet[nearest]])
        ]
        if not differing:
            return [], []

        count = 1 + random.integers(min(len(differing), len(used) // 2 + 1, len(fleet)))
        donated = [random.choice(differing)]
        replaced: list[int] = []
        while True:
            same_type = types[fleet] == types[used[donated[-1]]]
            overlap = shared[:, donated].sum(axis=1) + 0.5 * same_type
            overlap[replaced] = -1
            replaced.append(int(overlap.argmax()))
            if len(donated) == count:
                return fleet[replaced].tolist(), used[donated].tolist()
            overlap = shared[replaced].sum(axis=0) + random.random(len(types))[used]
            overlap[donated] = -1
            donated.append(int(overlap.argmax()))
