"""What maps draw in place of very many routes: the streets, by how many vehicles pass."""

from typing import NamedTuple

import numpy as np
import shapely

from drt.model.timetable import Timetable
from drt.results import palette
from drt.results.polylines import Polylines, polylines_of
from drt.results.street_loads import StreetLoads

MOST_ROUTES = 100  # More lines than this cannot be told apart, and are slow to draw.
FLOW_TITLE = "Vehicles passing in the day"
_DETAIL_DEGREES = 3e-5  # About three metres.
_ROUND_NUMBERS = np.outer(10 ** np.arange(9), (1, 2, 5)).ravel()[1:]
_SHARES_BELOW = (0.4, 0.7, 0.88, 0.97)  # Of the streets' length, roughly, below each class's bound.
_WIDTHS = (0.6, 0.9, 1.3, 1.9, 2.8)


class FlowClass(NamedTuple):
    """The streets on which about as many vehicles pass.

    Attributes:
        name: How many pass, such as `20 to 49`.
        colour: Of its lines.
        width: Of its lines, in pixels.
        lines: In (lon, lat), joined and simplified.
    """

    name: str
    colour: str
    width: float
    lines: Polylines


def has_many_routes(plan: Timetable) -> bool:
    """Whether a map of the whole plan should show its `flow_classes`, and not each route."""
    return not plan.is_benchmark and len(plan.routes) > MOST_ROUTES


def flow_classes(loads: StreetLoads) -> list[FlowClass]:
    """Every street that is driven, in up to five classes with round bounds, the quietest first."""
    if not len(loads.lines):
        return []
    lengths = shapely.length(loads.lines)
    quantiles = np.quantile(loads.vehicles, _SHARES_BELOW, weights=lengths, method="inverted_cdf")
    nearest = np.abs(np.log(quantiles[:, np.newaxis] / _ROUND_NUMBERS)).argmin(axis=1)
    least = [1, *np.unique(_ROUND_NUMBERS[nearest]).tolist()]
    classes = []
    for number, (low, high) in enumerate(zip(least, [*least[1:], np.inf], strict=True)):
        chosen = loads.lines[(loads.vehicles >= low) & (loads.vehicles < high)]
        if len(chosen):
            joined = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(chosen)))
            lines = polylines_of(shapely.simplify(joined, _DETAIL_DEGREES, preserve_topology=False))
            look = palette.FLOWS[number], _WIDTHS[number]
            classes.append(FlowClass(_range_name(low, high), *look, lines))
    return classes


def _range_name(low: int, high: float) -> str:
    """The counts from `low` up to, but without, `high`."""
    if high == np.inf:
        return f"{low:,} or more"
    return f"{low:,} to {high - 1:,}" if high - 1 > low else f"{low:,}"
