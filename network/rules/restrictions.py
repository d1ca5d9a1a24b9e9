"""Turn restrictions, as the sequences of links that may not be driven."""

from collections import defaultdict
from collections.abc import Iterator

from network.rules.access import restriction_kind
from network.rules.vehicle_profiles import VehicleProfile
from network.sources.ways import Restriction
from network.streets import Streets

Links = tuple[int, ...]


def banned_sequences(
    streets: Streets, restrictions: list[Restriction], vehicle: VehicleProfile
) -> tuple[list[Links], list[str]]:
    """The sequences that the restrictions forbid, and notes on those that could not be used."""
    tracer = _Tracer(streets)
    banned: set[Links] = set()
    broken = conditional = 0
    for restriction in restrictions:
        kind = restriction_kind(restriction.tags, vehicle)
        if kind is None:
            conditional += "restriction:conditional" in restriction.tags
        elif tracer.applies(restriction) and not kind.endswith("_on_red"):
            sequences = tracer.sequences(restriction, u_turn=kind.endswith("u_turn"))
            if kind.startswith("only_") and sequences:
                banned.update(tracer.deviations_from(sequences))
            elif kind.startswith("no_") and sequences:
                banned.update(sequences)
            else:
                broken += 1
    notes = []
    if broken:
        notes.append(f"{broken:,} turn restrictions describe no drivable turn and are not used.")
    if conditional:
        notes.append(f"{conditional:,} turn restrictions for part of the week are not used.")
    return sorted(banned), notes


class _Tracer:
    """Follows the members of restrictions through the street table."""

    def __init__(self, streets: Streets) -> None:
        self.tail = streets.tail.tolist()
        self.head = streets.head.tolist()
        self.tail_node = streets.nodes[streets.tail_point].tolist()
        self.way_links: dict[int, set[int]] = defaultdict(set)
        self.exits: dict[int, list[int]] = defaultdict(list)
        usable = streets.access.tolist()
        for street, way in streets.osm_ways.tolist():
            self.way_links[way].update(
                link for link in (2 * street, 2 * street + 1) if usable[link]
            )
        for link, junction in enumerate(self.tail):
            if usable[link]:
                self.exits[junction].append(link)

    def applies(self, restriction: Restriction) -> bool:
        """Whether the vehicle can use the roads that a restriction names. If not, it is moot."""
        roles = restriction.from_ways, restriction.to_ways, *zip(restriction.via_ways)
        return all(self._links(ways) for ways in roles)

    def sequences(self, restriction: Restriction, *, u_turn: bool) -> list[Links]:
        """The link sequences from a restriction's `from`, over its `via`, into its `to`."""
        starts = self._links(restriction.from_ways)
        ends = self._links(restriction.to_ways)
        if restriction.via_ways:
            via = [self.way_links[way] for way in restriction.via_ways]
            return [
                sequence for link in starts for sequence in self._extend_over((link,), via, ends)
            ]
        sequences = [
            (start, end)
            for start in starts
            if self.tail_node[start ^ 1] == restriction.via_node
            for end in self.exits[self.head[start]]
            if end in ends
        ]
        # Where one way runs on through the junction, only the name tells a U-turn from going on.
        same_way = restriction.from_ways == restriction.to_ways
        return [turn for turn in sequences if not same_way or (turn[1] == turn[0] ^ 1) == u_turn]

    def deviations_from(self, sequences: list[Links]) -> Iterator[Links]:
        """What an `only_` restriction bans: starting along its sequences, then leaving them all."""
        beginnings = {
            sequence[:length] for sequence in sequences for length in range(1, len(sequence) + 1)
        }
        for beginning in beginnings - set(sequences):
            onward = ((*beginning, link) for link in self.exits[self.head[beginning[-1]]])
            yield from (sequence for sequence in onward if sequence not in beginnings)

    def _extend_over(self, sequence: Links, via: list[set[int]], ends: set[int]) -> Iterator[Links]:
        """Every continuation of a sequence that uses each `via` way and enters one of `ends`."""
        for link in self.exits[self.head[sequence[-1]]]:
            if link in ends and all(way.intersection(sequence[1:]) for way in via):
                yield (*sequence, link)
            elif any(link in way for way in via) and not {link, link ^ 1}.intersection(sequence):
                yield from self._extend_over((*sequence, link), via, ends)

    def _links(self, ways: tuple[int, ...]) -> set[int]:
        return set().union(*(self.way_links.get(way, ()) for way in ways))
