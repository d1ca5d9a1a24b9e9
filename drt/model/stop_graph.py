"""The stop multigraph."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from drt.model.entities import Request, Stop
from drt.model.matrix_drives import MatrixDrives
from drt_base.arrays import Floats
from drt_base.memory import require_memory
from network.index.travel_index import PlaceLabels
from network.search.all_pairs import compute_matrix, shortest_paths
from network.search.matrix import Matrix
from network.search.paths import Router
from network.traffic.profiles import DAY

if TYPE_CHECKING:
    import networkx as nx

_STEP_SECONDS = 900
_NETWORKX_BYTES_PER_PAIR = 1500  # Two arcs, each with a dictionary of its attributes.
_FEWER_STOPS = "Build a problem of fewer requests, or use drt.travel_matrix for some of the stops."


@dataclass(frozen=True, repr=False)
class StopGraph:
    """Stops with the windows of all their requests, joined by a fastest and a shortest arc.

    Attributes:
        stops: The stops that requests and vehicles use.
        requests: The requests whose windows the stops carry.
        travel_times: The fastest arcs: a matrix if that is small, or else the stops' labels in the
            index of the roads.
        router: Finds either arc's path on the roads. None where there are no roads.
        given_distances: The distances of a VROOM file, by pair of stops. They are only reported;
            the matrix's metres are then the costs of travel.
        matrix_drives: The user's own matrix, if that takes the place of the roads. `travel_times`
            is made from it.
    """

    stops: tuple[Stop, ...]
    requests: tuple[Request, ...]
    travel_times: Matrix | PlaceLabels
    router: Router | None = None
    given_distances: Floats | None = field(default=None, compare=False)
    matrix_drives: MatrixDrives | None = None

    @cached_property
    def matrix(self) -> Matrix:
        """The fastest arcs as a matrix. A large problem's is computed when first asked for.

        Raises:
            InputError: If it cannot fit in memory.
        """
        if isinstance(self.travel_times, Matrix):
            return self.travel_times
        assert self.router
        departures = np.zeros(1) if self.static else np.arange(0.0, DAY + 1, _STEP_SECONDS)
        return compute_matrix(self.router, departures, remedy=_FEWER_STOPS)

    @property
    def static(self) -> bool:
        """Whether every drive takes the same time at every hour."""
        return self.travel_times.static

    def to_networkx(self) -> "nx.MultiDiGraph":
        """The graph, with stop ids as nodes. It has two arcs for every pair, so it can be large.

        Nodes have `x` (longitude), `y`, `name`, `open`, and `pickup_windows` and `dropoff_windows`
        as lists of (request id, opens, closes). Arcs with the key `fastest` have arrays `seconds`
        and `metres`, for the graph's `departures`. Those with the key `shortest` have `metres` and
        `free_flow_seconds`. Times are seconds of the day. Only roads have shortest arcs.

        Raises:
            InputError: If the graph cannot fit in memory.
        """
        import networkx as nx

        require_memory(
            _NETWORKX_BYTES_PER_PAIR * len(self.stops) ** 2,
            f"A NetworkX graph of every pair of {len(self.stops):,} stops",
            _FEWER_STOPS,
        )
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
        times = self.travel_times
        arcs = f"{len(times.departures)} departures" if isinstance(times, Matrix) else "indexed"
        return f"<StopGraph: {len(self.stops):,} stops, {arcs}>"
