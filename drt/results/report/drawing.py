"""Points and lines as the page draws them: in whole metres east and south of one point."""

from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from drt.results.polylines import Polylines, Shapes, decode, polylines_of, shape_batches
from drt_base.arrays import Floats
from network.geometry import metres_per_degree

FULL_DETAIL_METRES = 3
_COARSER_METRES = (5, 10, 20, 30, 50, 100, 200, 500)
_MOST_POINTS = 1_500_000  # Of all the legs together. They take about 4 MB of the file.
_SAMPLE_SIZE = 2000


class LocalProjection:
    """Turns (lon, lat) into metres east and south of the middle of some points."""

    def __init__(self, points: Floats) -> None:
        self._centre = points.mean(axis=0)
        self._scale = metres_per_degree(float(self._centre[1])) * (1, -1)

    def whole_metres(self, points: Floats) -> list[Any]:
        """The x and y of one point, or of each of several."""
        return list(self._metres(points).round().astype(int).tolist())

    def lines(self, lines: Polylines, detail: float = FULL_DETAIL_METRES) -> list[list[int]]:
        """Each line's x and y in turn, each as the step from the one before.

        The lines are simplified, but stay within `detail` metres of where they run.
        """
        projected = lines._replace(points=self._metres(lines.points)).geometries()
        points, first = polylines_of(shapely.simplify(projected, detail, preserve_topology=False))
        whole = np.rint(points).astype(int)
        steps = np.diff(whole, axis=0, prepend=0)
        starts = first[:-1][np.diff(first) > 0]
        steps[starts] = whole[starts]
        numbers = steps.ravel().tolist()
        return [numbers[2 * start : 2 * end] for start, end in pairwise(first.tolist())]

    def shapes(self, shapes: Shapes, detail: float = FULL_DETAIL_METRES) -> list[list[int]]:
        """The same as `lines`, for shapes that are still encoded."""
        parts = (self.lines(decode(shapes[some]), detail) for some in shape_batches(shapes))
        return [line for part in parts for line in part]

    def finest_detail(self, shapes: Shapes) -> int:
        """The least `detail` at which some shapes leave the page small, judging by a sample."""
        stride = 1 + len(shapes) // _SAMPLE_SIZE
        sample = decode(shapes[::stride])
        for detail in (FULL_DETAIL_METRES, *_COARSER_METRES):
            if stride * sum(map(len, self.lines(sample, detail))) / 2 <= _MOST_POINTS:
                break
        return detail

    def _metres(self, points: Floats) -> Floats:
        return np.asarray((points - self._centre) * self._scale)
