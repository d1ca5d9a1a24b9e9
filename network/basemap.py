"""Streets as the background of a matplotlib map."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from drt_base.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CREDIT = "© OpenStreetMap contributors, unless from another source"


def draw_streets(axes: "Axes", lines: Sequence[Floats], around: Floats) -> None:
    """Draw (lon, lat) `lines` as a background, and zoom the axes to the points `around`."""
    from matplotlib.collections import LineCollection

    axes.add_collection(LineCollection(lines, colors="#c9ced4", linewidths=0.4, zorder=0))
    low = np.nanmin(around, axis=0)
    high = np.nanmax(around, axis=0)
    margin = np.maximum((high - low) * 0.04, 0.001)
    west, south = low - margin
    east, north = high + margin
    axes.set(xlim=(west, east), ylim=(south, north))
    axes.set_aspect(1 / math.cos(math.radians(south)) if len(lines) else 1)
    axes.set_axis_off()
    if len(lines):
        backing = {"facecolor": "white", "edgecolor": "none", "pad": 1}
        axes.text(
            1, 0, _CREDIT, size=6, ha="right", va="bottom", bbox=backing, transform=axes.transAxes
        )
