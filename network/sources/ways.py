"""Roads as every reader hands them over: tagged ways over shared nodes, as in OpenStreetMap."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from network.rules.access import Tags

Point = tuple[float, float]  # Longitude, latitude.
Box = tuple[float, float, float, float]  # West, south, east, north.


@dataclass(frozen=True, slots=True)
class Way:
    """A stretch of road with one set of tags.

    Attributes:
        ids: The OpenStreetMap ways that it stands for; several in a simplified graph.
        nodes: An id for each point. Ways meet where they share one. Invented ids are negative.
        points: Its geometry.
        tags: Its OpenStreetMap tags.
        metres: Its true length, where the source gives one.
        speed_kmh: Its exact free-flow speed along and against it, where the source gives one.
    """

    ids: tuple[int, ...]
    nodes: Sequence[int]
    points: Sequence[Point]
    tags: Tags
    metres: float | None = None
    speed_kmh: tuple[float, float] | None = None


@dataclass(frozen=True, slots=True)
class Restriction:
    """A turn restriction, by the ids of its members. It has a via node or via ways."""

    tags: Tags
    from_ways: tuple[int, ...]
    via_node: int | None
    via_ways: tuple[int, ...]
    to_ways: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class BusStop:
    """A bus stop mapped in OpenStreetMap."""

    id: str
    name: str
    point: Point


@dataclass
class RoadSource:
    """All that a reader found in a source.

    Attributes:
        ways: The roads, whether or not a given vehicle may use them.
        node_tags: The tags of barriers, signals and the like, by node id.
        restrictions: The turn restrictions.
        bus_stops: The mapped bus stops.
        notes: What was assumed or left out, as sentences.
    """

    ways: list[Way] = field(default_factory=list)
    node_tags: dict[int, Tags] = field(default_factory=dict)
    restrictions: list[Restriction] = field(default_factory=list)
    bus_stops: list[BusStop] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def add_node(self, node: int, point: Point, tags: Tags) -> None:
        """Keep a node's tags, and list it among the bus stops if it is one."""
        self.node_tags[node] = tags
        is_platform = tags.get("public_transport") == "platform" and tags.get("bus") == "yes"
        if tags.get("highway") == "bus_stop" or is_platform:
            self.bus_stops.append(BusStop(str(node), tags.get("name", ""), point))
