"""The access to one way or one node, under conditional rules that may change with the hour."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

from network.rules.access import Access, Tags, is_transit_route, node_access, way_access
from network.rules.conditions import Clause, read_conditions, with_clauses
from network.rules.size_limits import has_unreadable_limit
from network.rules.vehicle_profiles import VehicleProfile


@dataclass(frozen=True)
class Passage:
    """The tags that decide how a vehicle may use one way or one node.

    Attributes:
        tags: All the tags of the way or the node, conditional ones included.
        vehicle: The vehicle that wants to pass.
        is_node: Whether it is a node, such as a gate.
        bollard_lowers: For a node, whether its road is one on which a rising bollard gives way.
    """

    tags: Tags
    vehicle: VehicleProfile
    is_node: bool = False
    bollard_lowers: bool = False

    @cached_property
    def clauses(self) -> list[Clause]:
        """The conditional rules that can apply to the vehicle."""
        return read_conditions(self.tags, self.vehicle).clauses

    @property
    def is_timed(self) -> bool:
        """Whether some rule holds only at certain hours or dates."""
        return any(clause.hours for clause in self.clauses)

    @property
    def is_unreadable(self) -> bool:
        """Whether a condition or a size limit that may concern the vehicle cannot be read."""
        tags = self.tags
        vehicle = self.vehicle
        return read_conditions(tags, vehicle).unreadable or has_unreadable_limit(tags, vehicle)

    @property
    def lowers_bollards(self) -> bool:
        """Whether rising bollards on this way sink for a vehicle that the way's tags admit.

        They do on a way with timed rules or for public transport, where they only enforce those.
        """
        return self.is_timed or is_transit_route(self.tags, self.vehicle)

    def access(self, holding: Sequence[Clause]) -> tuple[Access, Access]:
        """The access along the way and against it, while some of the clauses hold."""
        passing = self._plain_access(clause for clause in holding if not clause.local_only)
        if not any(clause.local_only for clause in holding):
            return passing
        local = self._plain_access(holding)
        along = max(passing[0], min(local[0], Access.LOCAL))
        against = max(passing[1], min(local[1], Access.LOCAL))
        return along, against

    def best_access(self) -> tuple[Access, Access]:
        """The most that is allowed in each direction at any time."""
        if not self.clauses:
            return self._plain_access(())
        # Only the last clause that holds for a key counts, so one for each key is every case.
        choices: dict[str, list[Clause | None]] = {}
        for clause in self.clauses:
            if clause.hours:
                choices.setdefault(clause.key, [None]).append(clause)
        cases = [
            self.access([one for one in self.clauses if not one.hours or one in chosen])
            for chosen in product(*choices.values())
        ]
        return max(case[0] for case in cases), max(case[1] for case in cases)

    def _plain_access(self, holding: Iterable[Clause]) -> tuple[Access, Access]:
        tags = with_clauses(self.tags, holding) if self.clauses else self.tags
        if not self.is_node:
            return way_access(tags, self.vehicle)
        access = node_access(tags, self.vehicle, bollard_lowers=self.bollard_lowers)
        return access, access


def to_text(passages: Iterable[Passage]) -> str:
    """Some passages as JSON, without their vehicle, to be kept in an array."""
    return json.dumps([(dict(one.tags), one.is_node, one.bollard_lowers) for one in passages])


def from_text(text: str, vehicle: VehicleProfile) -> list[Passage]:
    """The passages that `to_text` wrote."""
    return [Passage(tags, vehicle, is_node, lowers) for tags, is_node, lowers in json.loads(text)]
