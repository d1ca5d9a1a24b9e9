"""Figures of roads and their traffic."""

from collections.abc import Iterable

import numpy as np
import shapely
from matplotlib.axes import Axes

from drt.figures.axes import axes_or_new, with_clock_axis
from drt.inputs.cells.clocks import parse_clock_argument
from drt.inputs.places.messages import far_point_faults
from drt.model.options import require_a
from drt.model.settings import MAX_SNAP_METRES
from drt.model.times import clock
from drt.results import palette
from drt_base.errors import InputError, refuse
from network.basemap import draw_streets
from network.geometry import metres_per_degree
from network.roads import RoadNetwork
from network.search.one_to_all import seconds_to_links
from network.search.paths import Router
from network.snapping.snap import snap
from network.traffic.profiles import DAY

_STEP_SECONDS = 600
# How far an isochrone's outline may jump: over a block, or a share of its widest gap.
_JUMP_METRES = 350
_JUMP_SHARE = 0.06
_DASHES = "-", "--", "-.", ":"


def plot_travel_time(
    roads: RoadNetwork,
    *,
    origin_lat: float,
    origin_lon: float,
    destination_lat: float,
    destination_lon: float,
    label: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the minutes of the fastest drive between two points, against the time of leaving.

    Args:
        roads: The road network with its traffic, from `load_roads`.
        origin_lat: The latitude of the start, in degrees.
        origin_lon: The longitude of the start, in degrees.
        destination_lat: The latitude of the end, in degrees.
        destination_lon: The longitude of the end, in degrees.
        label: The line's name in the legend, for comparing several on the same axes.
        ax: The axes to draw on, which are returned. By default, those of a new figure.

    Raises:
        InputError: If a coordinate is missing, or a point is far from any usable road.
    """
    router = _router(roads, [(origin_lon, origin_lat), (destination_lon, destination_lat)])
    departures = np.arange(0, DAY + 1, _STEP_SECONDS)
    paths = router.paths([(0, 1, departure) for departure in departures.tolist()])
    ax = axes_or_new(ax, 8, 3.4)
    colour = palette.vehicle_colour(len(ax.lines))
    ax.plot(departures / 3600, [one.seconds / 60 for one in paths], color=colour, label=label)
    ax.set(xlabel="Departure", ylabel="Minutes of driving", xlim=(0, 24))
    ax.set_ylim(0, 1.1 * ax.dataLim.ymax or 1)
    if label:
        ax.legend()
    with_clock_axis(ax).set_xticks(range(0, 25, 3))
    return ax


def plot_isochrones(
    roads: RoadNetwork,
    *,
    lat: float,
    lon: float,
    minutes: float = 10,
    departures: str | Iterable[str] = ("04:00", "08:30", "13:00", "18:00"),
    ax: Axes | None = None,
) -> Axes:
    """Draw a map of how far a vehicle gets from a point in a given time, for each departure.

    Each outline is drawn around the junctions that are reached.

    Args:
        roads: The road network with its traffic, from `load_roads`.
        lat: The latitude of the point, in degrees.
        lon: The longitude of the point, in degrees.
        minutes: How long the vehicle drives.
        departures: One clock time such as `"08:30"`, or several.
        ax: The axes to draw on, which are returned. By default, those of a new figure.

    Raises:
        InputError: If an option is faulty, or the point is far from any usable road.
    """
    if not minutes > 0:
        raise InputError(f"minutes is {minutes}. Give a number above 0.")
    given = [departures] if isinstance(departures, str) else departures
    times = [parse_clock_argument("departures", one) for one in given]
    router = _router(roads, [(lon, lat)])
    ax = axes_or_new(ax, 8, 6)
    junctions = roads.streets.points[roads.streets.tail_point]
    scale = metres_per_degree(lat)
    outlines = [router.places.points]
    for number, time in enumerate(times):
        reached = np.vstack(
            [outlines[0], junctions[seconds_to_links(router, 0, time) <= 60 * minutes]]
        )
        area = _concave_hull(shapely.multipoints(reached * scale))
        outlines.append(shapely.get_coordinates(area) / scale)
        colour = palette.vehicle_colour(number)
        name = f"{clock(time)[:-3]}: {area.area / 1e6:.1f} km²"
        ax.fill(*outlines[-1].T, color=colour, alpha=0.08, linewidth=0)
        ax.plot(*outlines[-1].T, _DASHES[number % len(_DASHES)], color=colour, label=name)
    ax.plot(lon, lat, "o", color=palette.INK)
    draw_streets(ax, roads.lines(), np.vstack(outlines))
    ax.legend(title=f"{minutes:g} minutes, leaving at", loc="upper left", fontsize="small")
    return ax


def _concave_hull(points: shapely.MultiPoint) -> shapely.Geometry:
    gaps = shapely.length(shapely.get_parts(shapely.delaunay_triangles(points, only_edges=True)))
    share = _JUMP_METRES / gaps.max(initial=_JUMP_METRES)
    return shapely.concave_hull(points, max(share, _JUMP_SHARE))


def _router(roads: RoadNetwork, points: list[tuple[float, float]]) -> Router:
    require_a(RoadNetwork, "roads", roads)
    given = np.array(points, np.float64)
    if not np.isfinite(given).all():
        raise InputError("A latitude or a longitude is missing. Give both, in degrees.")
    refuse(far_point_faults(roads, given, MAX_SNAP_METRES).values())
    return Router(roads, snap(roads, given))
