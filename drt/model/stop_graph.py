"""The stop multigraph."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from drt.model.entities import Request, Stop
from drt_base.arrays import Floats
from network.search.all_pairs import shortest_paths
from network.search.matrix import Matrix
from network.search.paths import Router

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True, repr=False)
class StopGraph:
    """Stops with the windows of all their requests, joined by a fastest and a shortest arc.

    Attributes:
        stops: The stops that requests and vehicles use.
        requests: The requests whose windows the stops carry.
        matrix: The fastest arcs.
        router: Finds either arc's path on the roads. None where there are no roads.
        given_distances: The distances of a VROOM file, by pair of stops. They are only reported;
            the matrix's metres are then the costs of travel.
    """

    stops: tuple[Stop, ...]
    requests: tuple[Request, ...]
    matrix: Matrix
    router: Router | None = None
    given_distances: Floats | None = field(default=None, compare=False)

    def to_networkx(self) -> "nx.MultiDiGraph":
        """The graph, with stop ids as nodes. It has two arcs for every pair, so it can be large.

        Nodes have `x` (longitude), `y`, `name`, `open`, and `pickup_windows` and `dropoff_windows`
        as lists of (request id, opens, closes). Arcs with the key `fastest` have arrays `seconds`
        and `metres`, for the graph's `departures`. Those with the key `shortest` have `metres` and
        `free_flow_seconds`. Times are seconds of the day.
        """
        import networkx as nx

        matrix = self.matrix
        ids = [stop.id for stop in self.stops]
        graph = nx.MultiDiGraph(departures=matrix.departures, crs="EPSG:4326")
        for stop in self.stops:
            place = {"x": stop.lon, "y": stop.lat, "name": stop.name, "open": list(stop.open)}
            graph.add_node(stop.id, **place, pickup_windows=[], dropoff_windows=[])
        for request in self.requests:
            ends = (request.origin, "pickup_windows"), (request.destination, "dropoff_windows")
            for number, key in ends:
                windows = getattr(request, key)
                graph.nodes[ids[number]][key] += [(request.id, *window) for window in windows]

        def connect(origin: int, key: str, **columns: Any) -> None:
            graph.add_edges_from(
                (ids[origin], other, key, dict(zip(columns, values, strict=True)))
                for other, *values in zip(ids, *columns.values(), strict=True)
                if other != ids[origin]
            )

        for origin in range(len(ids)):
            seconds = matrix.row(matrix.seconds, origin)
            metres = matrix.row(matrix.metres, origin)
            connect(origin, "fastest", seconds=seconds, metres=metres)
        if self.router:
            for origin, (metres, seconds) in enumerate(shortest_paths(self.router)):
                connect(origin, "shortest", metres=metres, free_flow_seconds=seconds)
        return graph

    def __repr__(self) -> str:
        return f"<StopGraph: {len(self.stops):,} stops, {len(self.matrix.departures)} departures>"
