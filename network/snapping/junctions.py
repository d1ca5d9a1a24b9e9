"""The link positions from which a vehicle serves a point that lies on a junction."""

import numpy as np

from drt_base.arrays import offsets
from network.roads import RoadNetwork
from network.rules.access import Access

Position = tuple[int, float]  # A link, and how far along it, from 0 to 1.


class JunctionPositions:
    """For each junction, the start of the links that leave it and the end of those that enter."""

    def __init__(self, roads: RoadNetwork) -> None:
        streets = roads.streets
        ashore = (streets.kind != "ferry").repeat(2)  # A ferry has to be waited for.
        usable = ashore & roads.connected
        public = usable & (streets.access == Access.THROUGH)
        leaving = np.argsort(streets.tail, kind="stable")
        junction = streets.tail[leaving]
        sides = []
        for link, fraction in ((leaving, 0.0), (leaving ^ 1, 1.0)):
            # Standing at the mouth of a destination-only road is no licence to drive through it.
            has_public = np.bincount(junction, public[link]) > 0
            kept = np.where(has_public[junction], public[link], usable[link])
            sides.append((junction[kept], link[kept], np.full(kept.sum(), fraction)))
        junctions, links, fractions = map(np.concatenate, zip(*sides, strict=True))
        order = np.argsort(junctions, kind="stable")
        self._first = offsets(np.bincount(junctions, minlength=len(streets.degree)))
        self._link = links[order]
        self._fraction = fractions[order]

    def at(self, junction: int) -> list[Position]:
        """The positions of one junction."""
        own = slice(self._first[junction], self._first[junction + 1])
        return list(zip(self._link[own].tolist(), self._fraction[own].tolist(), strict=True))
