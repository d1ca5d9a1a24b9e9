"""Finding where GIS lines meet. Lines have no node ids, so only their vertices can tell."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from drt_base.arrays import Bools, Floats, Ints, offsets
from network.geometry import metres_per_degree
from network.rules.access import Tags

TOUCHING_METRES = 0.05
_STRAIGHT_ON_COSINE = -0.94  # Two lines that end at a point run on through it, within 20 degrees.


def level(tags: Tags) -> int:
    """How high a road lies: its `layer`, or else 1 for a bridge, -1 for a tunnel, and 0."""
    layer = tags.get("layer", "")
    if layer.removeprefix("-").isdecimal() and int(layer):
        return int(layer)
    if tags.get("bridge", "no") != "no":
        return 1
    return 0 if tags.get("tunnel", "no") in ("no", "building_passage") else -1


def node_ids(lines: Sequence[Floats], levels: Sequence[int], *, only_ends: bool) -> list[Ints]:
    """Invent a negative id for each vertex of each line. Lines meet where they share one.

    Vertices that touch share an id, unless their lines cross there on different levels, or merely
    run along each other.

    Args:
        lines: The longitudes and latitudes of each line.
        levels: The `level` of each line.
        only_ends: The lines are already cut at their junctions, and meet wherever their ends touch.
    """
    points = np.concatenate(lines)
    flat = points * metres_per_degree(float(points[:, 1].mean()))
    first = offsets([len(line) for line in lines])
    is_start = np.zeros(len(points), np.bool_)
    is_start[first[:-1]] = True
    is_finish = np.roll(is_start, -1)
    is_end = is_start | is_finish

    spots = _spots(flat)
    joins = is_end if only_ends else _may_join(spots, is_start, is_finish)
    nodes = np.where(joins, spots, spots.max() + 1 + np.arange(len(points)))
    if not only_ends:
        # At an end, the step into its line. At an inner vertex, nothing.
        inward = np.zeros_like(flat)
        inward[first[:-1]] = flat[first[:-1] + 1] - flat[first[:-1]]
        inward[first[1:] - 1] = flat[first[1:] - 2] - flat[first[1:] - 1]
        _separate_levels(nodes, np.repeat(levels, np.diff(first)), is_end, inward)
    return np.split(-1 - nodes, first[1:-1])


def _spots(flat: Floats) -> Ints:
    """Number the points, with the same number for those that touch."""
    pairs = KDTree(flat).query_pairs(TOUCHING_METRES, output_type="ndarray")
    touching = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(flat),) * 2)
    return np.asarray(connected_components(touching, directed=False)[1], np.int64)


def _may_join(spots: Ints, is_start: Bools, is_finish: Bools) -> Bools:
    """Which vertices are at a line's end, or at a spot from which three or more arms lead.

    A street that is drawn once for each direction has two arms at every vertex, and no junction.
    """
    steps = np.column_stack([spots[:-1], spots[1:]])[~is_finish[:-1]]
    steps = steps[steps[:, 0] != steps[:, 1]]
    arms = np.unique(np.sort(steps, axis=1), axis=0)
    is_junction = np.bincount(arms.ravel(), minlength=spots.max() + 1) > 2
    is_end = is_start | is_finish
    is_junction[spots[is_end]] = True
    # A vertex that is drawn twice counts once, or it would make a loop of no length.
    line = np.cumsum(is_start) - 1
    is_repeat = (spots == np.roll(spots, 1)) | (
        (spots == np.roll(spots, -1)) & (spots == spots[is_finish][line])
    )
    return np.asarray(is_end | (is_junction[spots] & ~is_repeat))


def _separate_levels(nodes: Ints, levels: Ints, is_end: Bools, inward: Floats) -> None:
    """Where roads pass through a node on several levels, give each level a node of its own.

    A road that only ends there, as a bridge does at its abutment, joins the nearest level.
    """
    node_levels = np.unique(np.column_stack([nodes, levels]), axis=0)
    has_several = np.bincount(node_levels[:, 0]) > 1
    vertices_at = defaultdict(list)
    for vertex in np.flatnonzero(has_several[nodes]):
        vertices_at[nodes[vertex]].append(vertex)
    unused = nodes.max() + 1
    for vertices in map(np.array, vertices_at.values()):
        on_level = {one: vertices[levels[vertices] == one] for one in np.unique(levels[vertices])}
        passing = [
            one
            for one, found in on_level.items()
            if not is_end[found].all() or _run_straight_on(inward[found])
        ]
        if len(passing) > 1:
            for one, found in on_level.items():
                nodes[found] = unused + np.argmin(np.abs(np.array(passing) - one))
            unused += len(passing)


def _run_straight_on(arms: Floats) -> bool:
    return any(
        first @ second < _STRAIGHT_ON_COSINE * np.linalg.norm(first) * np.linalg.norm(second)
        for first, second in combinations(arms, 2)
    )
