"""What would make a compiled search leave its arrays, or never end, is refused before it starts."""

import base64
import io
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import drt
from network.search.all_pairs import compute_matrix
from network.search.one_to_all import seconds_to_links
from network.search.paths import Router
from network.search.stored import StoredGraph
from network.snapping.snap import snap
from tests.towns import LINE_STOPS, line_road, lines

PLACES = len(LINE_STOPS)


@pytest.fixture(scope="module")
def router():
    roads = line_road("weekday")
    return Router(roads, snap(roads, LINE_STOPS[["lon", "lat"]].to_numpy()))


@pytest.mark.parametrize(
    "search",
    [
        lambda router: router.path(-1, 0, 0),
        lambda router: router.path(PLACES, 0, 0),
        lambda router: router.path(0, PLACES, 0),
        lambda router: router.path(0, 1, math.nan),
        lambda router: router.path(0, 1, math.inf),
        lambda router: router.onward(10**6, 1, 0),
        lambda router: seconds_to_links(router, PLACES, 0),
        lambda router: seconds_to_links(router, 0, math.nan),
        lambda router: compute_matrix(router, np.zeros(0)),
        lambda router: StoredGraph(router.packed, PLACES).stretches(0, PLACES, 0),
    ],
)
def test_a_search_for_what_the_graph_lacks_is_refused(router, search):
    with pytest.raises(ValueError, match=r"lacks one of the places|cannot depart|no state"):
        search(router)


def test_a_road_that_takes_for_ever_is_refused():
    roads = lines([(0, 0), (10_000, 0)], speed_kmh=[1e-25])
    with pytest.raises(drt.InputError, match="speed"):
        drt.travel_matrix(drt.load_roads(roads), LINE_STOPS, start="08:00", end="08:00")


def test_the_stored_roads_of_another_plan_are_refused(router):
    with pytest.raises(drt.InputError, match=r"roads in plan\.json are damaged"):
        StoredGraph(router.packed, PLACES + 1)


@settings(max_examples=300)
@given(data=st.data(), value=st.sampled_from([-1, 0, 1, 10**6, math.nan, math.inf, None]))
def test_damaged_stored_roads_are_refused_or_searched_within_bounds(router, data, value):
    arrays = dict(np.load(io.BytesIO(base64.b64decode(router.packed))))
    name = data.draw(st.sampled_from(sorted(arrays)))
    index = data.draw(st.integers(0, len(arrays[name]) - 1))
    if value is None or not (math.isfinite(value) or arrays[name].dtype.kind == "f"):
        arrays[name] = arrays[name][:index]
    else:
        arrays[name][index] = value
    np.savez(file := io.BytesIO(), **arrays)
    try:
        graph = StoredGraph(base64.b64encode(file.getvalue()).decode(), PLACES)
    except drt.InputError:
        return
    seconds, _ = graph.stretches(0, PLACES - 1, 8 * 3600)
    assert (seconds >= 0).all()
