"""Travel times between one place and everywhere else."""

import numpy as np

from drt_base.arrays import Floats
from network.search.factor_table import make_factor_table
from network.search.forest import make_forest
from network.search.multi_departure import UNREACHED, SearchBatch, make_labels, search_all
from network.search.paths import Router
from network.search.preconditions import require_places


def seconds_to_links(router: Router, place: int, departure: float) -> Floats:
    """The seconds from a place to the start of each link; infinite for links not in use.

    Args:
        router: The roads and the places.
        place: The number of the place that is left.
        departure: In seconds of the day.
    """
    graph = router.graph
    profiles = router.roads.traffic.profiles
    roads = router.roads
    require_places(graph, place)
    forest = make_forest(graph, profiles, label_all=True)
    labels = make_labels(forest, 1)
    seconds = np.full(len(roads.connected), np.inf)
    table = make_factor_table(profiles, np.array([departure]))
    search_all(forest, profiles, table, labels, SearchBatch(place, first=0, size=1))
    offset = labels.offset[: len(roads.turns.link)]
    reached = offset != UNREACHED
    np.minimum.at(seconds, roads.turns.link[reached], labels.values[offset[reached]])
    return seconds
