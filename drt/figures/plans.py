"""Figures of a plan."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Patch

from drt.figures.axes import axes_or_new, escape_math, with_clock_axis
from drt.inputs.cells.ids import IdLookup
from drt.model.options import require_a
from drt.model.problem import Problem, hard_windows
from drt.model.times import Windows
from drt.model.timetable import Route, Timetable
from drt.planning.plan import Plan, timetable_of
from drt.results import layers, palette, time_series
from drt.results.flow_map import flow_classes, has_many_routes
from drt.results.polylines import decode
from drt.results.street_loads import street_loads
from drt.results.zones import zone_outlines
from drt_base.arrays import Floats
from drt_base.errors import InputError
from network.basemap import draw_streets

_MOST_NAMES = 40  # Of more rows, only some are labelled.
_MOST_SPACED_ROWS = 100  # Between more, the gaps are thinner than a pixel and show as stripes.
_MOST_ROWS = 1000  # More would be drawn over each other.
_MOST_IN_LEGEND = len(palette.VEHICLES)
_MOST_INK = 1500  # Square points, of all the stops of a flow map. More would hide its streets.
_SMALLEST_DOT = 0.05  # Square points.
_MOST_CROSSES = 50  # More than these are drawn smaller.
_PICKUP_COLOUR = palette.LOADS[3]
_DROPOFF_COLOUR = palette.LOADS[1]


class _WindowRow(NamedTuple):
    """The windows of one request's pickup, or of its drop-off."""

    windows: Windows
    is_dropoff: bool
    request: int


def plot_routes(
    plan: Plan, *, vehicles: str | Iterable[str] | None = None, ax: Axes | None = None
) -> Axes:
    """Draw a map of the routes, with any walks, and the stops sized by the people who use them.

    Args:
        plan: The plan to draw.
        vehicles: The id of one vehicle, or of several. By default, all are drawn, and so are the
            origins of the requests that are not served. Over 100 routes are then added up by
            street, as the number of vehicles that pass.
        ax: The axes to draw on, which are returned. By default, those of a new figure.

    Raises:
        InputError: If `plan` is no `Plan`, or it has no such vehicle.
    """
    require_a(Plan, "plan", plan)
    timetable = timetable_of(plan)
    ax = axes_or_new(ax, 9, 6)
    routes = _chosen_routes(timetable, vehicles)
    as_flows = vehicles is None and has_many_routes(timetable)
    lines = _draw_flows(ax, timetable) if as_flows else _draw_routes(ax, timetable, routes)
    walks = [] if as_flows else _draw_walks(ax, timetable, routes.values())
    persons_at_stop = np.zeros(len(timetable.stops))
    for visit in (visit for route in routes.values() for visit in route.visits):
        persons_at_stop[visit.stop] += timetable.persons(visit.boarding + visit.alighting)

    points = np.array([(stop.lon, stop.lat) for stop in timetable.stops])
    used = persons_at_stop > 0
    sizes = persons_at_stop[used] * min(8, 150 / persons_at_stop.max(initial=1))
    if as_flows:
        sizes = np.maximum(sizes * min(1, _MOST_INK / max(sizes.sum(), 1)), _SMALLEST_DOT)
    lon, lat = points[used].T
    ax.scatter(lon, lat, s=sizes, color=palette.INK, linewidths=0, label="Stops, by use")
    origins = [points[timetable.requests[number].origin] for number in timetable.unserved]
    origins += [row.ends[0] for row in timetable.set_aside if row.ends]
    points = points[layers.stops_in_use(timetable)]
    if vehicles is None and origins:
        points = np.vstack([points, origins])
        shrink = min(1, _MOST_CROSSES / len(origins)) ** 0.5
        cross = {"marker": "x", "s": 36 * shrink, "linewidths": 1.5 * shrink**0.5}
        ax.scatter(*np.transpose(origins), color=palette.UNSERVED, label="Not served", **cross)
    if timetable.service:
        lon, lat = zone_outlines(timetable).with_gaps().T
        ax.plot(lon, lat, "--", color=palette.ZONE, linewidth=1.2, label="Zones", zorder=1)
    around = np.vstack([*(lines if lines and vehicles is not None else [points]), *walks])
    draw_streets(ax, decode(timetable.streets).split(), around)
    if as_flows:  # Its legend is long, and a large city has no empty corner for it.
        ax.set_anchor("E")
    ax.legend(loc="upper left", fontsize="small", bbox_to_anchor=(1, 1) if as_flows else None)
    return ax


def _draw_routes(ax: Axes, plan: Timetable, routes: dict[int, Route]) -> list[Floats]:
    """Draw a line for each route, given by its position in the plan. Return their points."""
    few = len(routes) <= _MOST_IN_LEGEND
    lines = [layers.route_points(route) for route in routes.values()]
    for (number, route), line in zip(routes.items(), lines, strict=True):
        ax.plot(
            *line.T,
            color=palette.vehicle_colour(number),
            label=escape_math(f"Vehicle {plan.vehicles[route.vehicle].id}") if few else None,
            linewidth=1.6 if few else 0.7,
            alpha=0.85,
            zorder=1,
        )
    return lines


def _draw_walks(ax: Axes, plan: Timetable, routes: Iterable[Route]) -> list[Floats]:
    """Draw the walks of the riders of some routes. Return their points."""
    lines = [
        layers.walk_points(*one) for route in routes for one in layers.route_walks(plan, route)
    ]
    if lines:
        dotted = LineCollection(lines, color=palette.INK, linewidth=0.8, linestyle=":", zorder=1)
        dotted.set_label("Walks")
        ax.add_collection(dotted)
    return lines


def _draw_flows(ax: Axes, plan: Timetable) -> list[Floats]:
    """Draw the streets that are driven, by how many vehicles pass. Return their points."""
    flows = flow_classes(street_loads(plan))
    for one in flows:
        label = f"Vehicles passing: {one.name}"
        lon, lat = one.lines.with_gaps().T
        ax.plot(lon, lat, color=one.colour, label=label, linewidth=0.6 * one.width, zorder=1)
    return [one.lines.points for one in flows]


def plot_timeline(plan: Plan, *, ax: Axes | None = None) -> Axes:
    """Draw a bar for each vehicle's duty, coloured by the people on board, with its breaks.

    Of over 1,000 vehicles, an even sample is drawn, and the axis says so.

    Args:
        plan: The plan to draw.
        ax: The axes to draw on, which are returned. By default, those of a new figure.

    Raises:
        InputError: If `plan` is no `Plan`.
    """
    require_a(Plan, "plan", plan)
    timetable = timetable_of(plan)
    ax = axes_or_new(ax, 10, _inches_for(len(timetable.routes)))
    step = math.ceil(len(timetable.routes) / _MOST_ROWS) or 1
    routes = timetable.routes[::step]
    if step > 1:
        ax.set_ylabel(f"One in {step} of the {len(timetable.routes):,} vehicles")
    height = 0.8 if len(routes) <= _MOST_SPACED_ROWS else 1
    for row, route in enumerate(routes):
        periods = time_series.duty_periods(timetable, route)
        bars = [(period.start / 3600, period.seconds / 3600) for period in periods]
        colours = [
            palette.BREAK if period.is_break else palette.LOADS[palette.load_class(period.load)]
            for period in periods
        ]
        ax.broken_barh(bars, (row - height / 2, height), facecolors=colours, linewidth=0)
    _name_rows(ax, [timetable.vehicles[route.vehicle].id for route in routes])
    return _with_load_legend(with_clock_axis(ax), breaks=timetable.has_breaks)


def plot_occupancy(plan: Plan, *, ax: Axes | None = None) -> Axes:
    """Draw the vehicles on duty through the day, stacked by the people on board.

    Args:
        plan: The plan to draw.
        ax: The axes to draw on, which are returned. By default, those of a new figure.

    Raises:
        InputError: If `plan` is no `Plan`.
    """
    require_a(Plan, "plan", plan)
    table = plan.occupancy.drop(columns="time")
    ax = axes_or_new(ax, 10, 3.6)
    hours = table.pop("time_h").to_numpy() + time_series.BIN_SECONDS / 2 / 3600
    classes = np.zeros((len(palette.LOADS), len(table)))
    for column in table:
        load = None if column == "idle" else int(column.removeprefix("load_"))
        classes[palette.load_class(load)] += table[column]
    ax.stackplot(hours, classes[::-1], colors=palette.LOADS[::-1], linewidth=0)
    ax.set_ylabel("Vehicles")
    return _with_load_legend(with_clock_axis(ax))


def plot_windows(day: Plan | Problem, stop_id: str, *, ax: Axes | None = None) -> Axes:
    """Draw the time windows of every pickup and drop-off at one stop.

    Args:
        day: A problem, or a plan. For a plan, a dot shows when each window is served.
        stop_id: The id of the stop.
        ax: The axes to draw on, which are returned. By default, those of a new figure.

    Raises:
        InputError: If the day uses no such stop.
    """
    source = timetable_of(day) if isinstance(day, Plan) else day
    stop = _number_of("stop", stop_id, [stop.id for stop in source.stops])
    rows = _windows_at(source, stop)
    ax = axes_or_new(ax, 9, _inches_for(len(rows)))
    times = (time for row in rows for window in row.windows for time in window)
    # A window that never closes is drawn until an hour after every other time.
    horizon = max((time for time in times if time < np.inf), default=0) + 3600
    for position, row in enumerate(rows):
        bars = [
            (opens / 3600, (min(closes, horizon) - opens) / 3600) for opens, closes in row.windows
        ]
        colour = _DROPOFF_COLOUR if row.is_dropoff else _PICKUP_COLOUR
        ax.broken_barh(bars, (position - 0.35, 0.7), color=colour)
    handles: list[Artist] = [
        Patch(color=_PICKUP_COLOUR, label="Pickup window"),
        Patch(color=_DROPOFF_COLOUR, label="Drop-off window"),
    ]
    if isinstance(source, Timetable):
        served = [
            ((ride.dropoff if row.is_dropoff else ride.pickup) / 3600, position)
            for position, row in enumerate(rows)
            if (ride := source.rides.get(row.request))
        ]
        handles += ax.plot(
            *np.reshape(served, (-1, 2)).T, "o", color=palette.INK, ms=3, label="Served"
        )
    _name_rows(ax, [source.requests[row.request].id for row in rows])
    ax.set_title(escape_math(f"{source.stops[stop].id} {source.stops[stop].name}"), loc="left")
    ax.legend(handles=handles, loc="upper right", fontsize="small")
    return with_clock_axis(ax)


def _chosen_routes(plan: Timetable, vehicles: str | Iterable[str] | None) -> dict[int, Route]:
    """The routes of the vehicles with some ids, or of all, by their position in the plan."""
    if vehicles is None:
        return dict(enumerate(plan.routes))
    ids = [vehicle.id for vehicle in plan.vehicles]
    names = [vehicles] if isinstance(vehicles, str) else vehicles
    chosen = {_number_of("vehicle", name, ids) for name in names}
    return {number: route for number, route in enumerate(plan.routes) if route.vehicle in chosen}


def _windows_at(source: Timetable | Problem, stop: int) -> list[_WindowRow]:
    """The pickups and drop-offs at a stop, the earliest windows first."""
    rows = []
    for number, request in enumerate(source.requests):
        if stop not in (request.origin, request.destination):
            continue
        pickup, dropoff = hard_windows(request, source.stops, source.rules)
        if request.origin == stop:
            rows.append(_WindowRow(pickup, is_dropoff=False, request=number))
        if request.destination == stop:
            rows.append(_WindowRow(dropoff, is_dropoff=True, request=number))
    return sorted(rows)


def _inches_for(rows: int) -> float:
    return min(9, 1.6 + 0.2 * rows)


def _number_of(kind: str, name: str, ids: list[str]) -> int:
    if str(name) not in ids:
        remedy = IdLookup(ids).suggestion(str(name)) or "Name one that is in use."
        raise InputError(f"There is no {kind} {name!r} in this day. {remedy}")
    return ids.index(str(name))


def _name_rows(ax: Axes, names: list[str]) -> None:
    step = 1 + len(names) // _MOST_NAMES
    ax.set_yticks(
        range(0, len(names), step), list(map(escape_math, names[::step])), fontsize="small"
    )
    ax.set_ylim(max(len(names), 1) - 0.4, -0.6)


def _with_load_legend(ax: Axes, *, breaks: bool = False) -> Axes:
    pairs = palette.timeline_key(breaks=breaks)
    ax.legend(
        handles=[Patch(color=colour, label=name) for colour, name in pairs],
        ncols=len(pairs),
        loc="lower left",
        bbox_to_anchor=(0, 1),
        frameon=False,
        fontsize="small",
    )
    return ax
