"""A search graph kept as text inside a saved plan."""

import base64
import io
import zipfile
import zlib

import numpy as np

from drt_base.arrays import Floats, Ints
from drt_base.errors import InputError
from network.search.dijkstra import fastest_arcs, make_dijkstra_workspace
from network.search.graph import Graph
from network.search.preconditions import is_searchable, require_trip
from network.search.road_graph import ARC
from network.traffic.profiles import Profiles

_READ_ERRORS = ValueError, TypeError, LookupError, EOFError, zipfile.BadZipFile, zlib.error


def pack(graph: Graph, profiles: Profiles) -> str:
    """Encode a graph and its traffic as a zip of arrays in base64, without the metres of arcs."""
    arrays = {f"profiles_{name}": values for name, values in profiles._asdict().items()}
    arrays |= {
        "degree": np.diff(graph.first_arc),
        "head_step": np.diff(graph.arcs["head"], prepend=0).astype(np.int32),
        "seconds": graph.arcs["seconds"],
        "profile": graph.profile,
        "first_start": graph.first_start,
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, values in arrays.items():
            member = io.BytesIO()
            np.save(member, values)
            # An entry without a date keeps the same graph the same text.
            archive.writestr(
                zipfile.ZipInfo(f"{name}.npy"), member.getvalue(), zipfile.ZIP_DEFLATED, 1
            )
    return base64.b64encode(buffer.getvalue()).decode()


class StoredGraph:
    """Finds fastest paths in the text that `pack` made, with no need of the road file."""

    def __init__(self, text: str, places: int) -> None:
        """Unpack the graph of a plan that has `places` stops.

        Raises:
            InputError: If the text is damaged, or is of another number of stops.
        """
        try:
            arrays = dict(np.load(io.BytesIO(base64.b64decode(text))))
            self.profiles = Profiles(*(arrays[f"profiles_{name}"] for name in Profiles._fields))
            arcs = np.zeros(len(arrays["seconds"]), ARC)
            arcs["head"] = arrays["head_step"].cumsum()
            arcs["seconds"] = arrays["seconds"]
            first_arc = np.append(0, arrays["degree"].cumsum()).astype(np.int32)
            starts = arrays["first_start"]
            self._graph = Graph(first_arc, arcs, arrays["profile"], starts, int(starts[-1]))
            if len(starts) != places + 1 or not is_searchable(self._graph, self.profiles):
                raise ValueError("Its arrays do not fit together.")
        except _READ_ERRORS as error:
            raise InputError("The roads in plan.json are damaged. Plan again.") from error
        self._workspace = make_dijkstra_workspace(self._graph)

    def stretches(self, origin: int, destination: int, departure: float) -> tuple[Floats, Ints]:
        """The seconds at traffic factor 1, and the profile, of each arc of the fastest path.

        Args:
            origin: The number of the stop that is left.
            destination: That of the stop that is reached.
            departure: In seconds of the day.

        Raises:
            ValueError: If there is no such stop, or the departure is not finite.
        """
        graph = self._graph
        trip = (origin, destination, float(departure))
        places = len(graph.first_start) - 1
        require_trip(places, places, trip)
        count = fastest_arcs(graph, self.profiles, self._workspace, trip)
        arcs = self._workspace.arcs[:count][::-1]
        states = np.searchsorted(graph.first_arc, arcs, side="right") - 1
        return graph.arcs["seconds"][arcs].astype(np.float64), graph.profile[states]
