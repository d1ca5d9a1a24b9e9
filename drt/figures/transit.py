"""The map of who gains from the service, against the fixed lines."""

import numpy as np
from matplotlib.axes import Axes

from drt.figures.axes import axes_or_new
from drt.model.options import require_a
from drt.planning.plan import Plan, timetable_of
from drt.results import palette
from drt.results.polylines import decode
from drt.results.transit import Gain, has_fixed_lines, trip_comparisons
from drt_base.errors import InputError
from network.basemap import draw_streets

_LARGEST_DOT = 36  # Square points.
_MOST_INK = 9000  # Square points, of all the dots.


def plot_transit(plan: Plan, *, ax: Axes | None = None) -> Axes:
    """Draw a map of who gains against the fixed lines, with a dot where each trip starts.

    Its colour says how the ride compares with the same trip on foot and by the lines. Triangles
    mark the stations at which rides meet a line.

    Args:
        plan: A plan that was made with `transit`.
        ax: The axes to draw on, which are returned. By default, those of a new figure.

    Raises:
        InputError: If `plan` is no `Plan`, or has no fixed lines.
    """
    require_a(Plan, "plan", plan)
    timetable = timetable_of(plan)
    if not has_fixed_lines(timetable):
        raise InputError(
            "This plan has no fixed lines. Give a GTFS feed as transit, and plan again."
        )
    ax = axes_or_new(ax, 11, 6)
    trips = list(trip_comparisons(timetable).values())
    origins = np.reshape([one.trip.origin for one in trips], (-1, 2))
    gains = [one.gain for one in trips]
    size = min(_LARGEST_DOT, _MOST_INK / max(len(trips), 1))
    # One scatter keeps the order of the requests, so that no class covers all the others.
    colours = [gain.colour for gain in gains]
    lon, lat = origins.T
    ax.scatter(lon, lat, s=size, c=colours, linewidths=0.3 * (size > 8), edgecolors="white")
    for gain in filter(gains.__contains__, Gain):
        label = f"{gain.value}: {gains.count(gain):,}"
        ax.plot([], [], "o", color=gain.colour, markeredgewidth=0, label=label)
    met = sorted({one.trip.feeder.call.point for one in trips if one.trip.feeder and one.is_fed})
    stations = np.reshape(met, (-1, 2))
    if met:
        lon, lat = stations.T
        label = f"Stations met: {len(met):,}"
        ax.plot(lon, lat, "^", color=palette.INK, fillstyle="none", ms=1.2 * size**0.5, label=label)
    around = np.vstack([origins, stations] if trips else [(s.lon, s.lat) for s in timetable.stops])
    draw_streets(ax, decode(timetable.streets).split(), around)
    if trips:
        ax.set_anchor("E")
        title = "Trips, where they start"
        ax.legend(title=title, loc="upper left", fontsize="small", bbox_to_anchor=(1, 1))
    return ax
