"""Figures of a plan."""

from collections.abc import Iterable

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from drt.figures.axes import axes_or_new, literal, through_the_day
from drt.inputs.cells.clocks import parse_clock
from drt.inputs.cells.ids import IdLookup
from drt.model.options import require_a
from drt.model.problem import Problem, hard_windows
from drt.model.timetable import from_shape
from drt.planning.plan import Plan, timetable_of
from drt.results import layers, palette, time_series
from drt_base.errors import InputError
from network.basemap import draw_streets

_MOST_NAMES = 40  # Of more rows, only some are labelled.
_MOST_IN_LEGEND = len(palette.VEHICLES)


def plot_routes(
    plan: Plan, *, vehicles: str | Iterable[str] | None = None, ax: Axes | None = None
) -> Axes:
    """A map of the routes of some vehicles or all, with stops sized by use and unserved origins."""
    require_a(Plan, "plan", plan)
    own, ax = timetable_of(plan), axes_or_new(ax, 9, 6)
    ids = [one.id for one in own.vehicles]
    wanted = ids if vehicles is None else [vehicles] if isinstance(vehicles, str) else vehicles
    chosen = {_number("vehicle", one, ids) for one in wanted}
    routes = {number: one for number, one in enumerate(own.routes) if one.vehicle in chosen}
    points, use = np.array([(stop.lon, stop.lat) for stop in own.stops]), np.zeros(len(own.stops))
    few, lines = len(routes) <= _MOST_IN_LEGEND, []
    for number, route in routes.items():
        lines.append(layers.route_points(route))
        name = literal(f"Vehicle {ids[route.vehicle]}") if few else None
        colour, width = palette.vehicle_colour(number), 1.6 if few else 0.7
        ax.plot(*lines[-1].T, color=colour, label=name, linewidth=width, alpha=0.85, zorder=1)
        for visit in route.visits:
            use[visit.stop] += own.persons(visit.boarding + visit.alighting)
    sizes = use[use > 0] * min(8, 150 / use.max(initial=1))
    lon, lat = points[use > 0].T
    ax.scatter(lon, lat, s=sizes, color=palette.INK, linewidths=0, label="Stops, by use")
    origins = [points[own.requests[number].origin] for number in own.unserved]
    origins += [one.ends[0] for one in own.set_aside if one.ends]
    if vehicles is None and origins:
        points = np.vstack([points, origins])
        ax.scatter(*np.transpose(origins), marker="x", color=palette.UNSERVED, label="Not served")
    around = np.vstack(lines) if lines and vehicles is not None else points
    draw_streets(ax, [from_shape(shape) for shape in own.streets], around)
    ax.legend(loc="upper left", fontsize="small")
    return ax


def plot_timeline(plan: Plan, *, ax: Axes | None = None) -> Axes:
    """A bar for each vehicle's duty, coloured by the people on board."""
    require_a(Plan, "plan", plan)
    own = timetable_of(plan)
    ax = axes_or_new(ax, 10, min(9, 1.6 + 0.2 * len(own.routes)))
    for row, route in enumerate(own.routes):
        spans = time_series.duty_periods(own, route)
        bars = [(one.start / 3600, (one.end - one.start) / 3600) for one in spans]
        colours = [palette.LOADS[palette.load_class(one.load)] for one in spans]
        ax.broken_barh(bars, (row - 0.4, 0.8), facecolors=colours, linewidth=0)
    _name_rows(ax, [own.vehicles[route.vehicle].id for route in own.routes])
    return _with_load_legend(through_the_day(ax))


def plot_occupancy(plan: Plan, *, ax: Axes | None = None) -> Axes:
    """The vehicles on duty through the day, stacked by the people on board."""
    require_a(Plan, "plan", plan)
    table, ax = plan.occupancy, axes_or_new(ax, 10, 3.6)
    hours = [(parse_clock(time) + time_series.BIN_SECONDS / 2) / 3600 for time in table.pop("time")]
    classes = np.zeros((len(palette.LOADS), len(table)))
    for column in table:
        load = None if column == "idle" else int(column.removeprefix("load_"))
        classes[palette.load_class(load)] += table[column]
    ax.stackplot(hours, classes[::-1], colors=palette.LOADS[::-1], linewidth=0)
    ax.set_ylabel("Vehicles")
    return _with_load_legend(through_the_day(ax))


def plot_windows(day: Plan | Problem, stop_id: str, *, ax: Axes | None = None) -> Axes:
    """The pickup and drop-off windows at a stop; for a plan, with when each is served."""
    own = timetable_of(day) if isinstance(day, Plan) else day
    stop = _number("stop", stop_id, [one.id for one in own.stops])
    rows = sorted(
        (windows, end, number)
        for number, one in enumerate(own.requests)
        for end, windows in enumerate(hard_windows(one, own.stops, own.rules))
        if (one.origin, one.destination)[end] == stop
    )
    ax, colours = axes_or_new(ax, 9, min(9, 1.6 + 0.2 * len(rows))), palette.LOADS[3:0:-2]
    last = max((time for own in rows for one in own[0] for time in one if time < np.inf), default=0)
    for row, (windows, end, _) in enumerate(rows):
        bars = [
            (opens / 3600, (min(closes, last + 3600) - opens) / 3600) for opens, closes in windows
        ]
        ax.broken_barh(bars, (row - 0.35, 0.7), color=colours[end])
    handles: list[Artist] = [
        Patch(color=colours[0], label="Pickup window"),
        Patch(color=colours[1], label="Drop-off window"),
    ]
    if isinstance(day, Plan):
        rides = timetable_of(day).rides
        served = [
            (rides[one][1 + end] / 3600, row)
            for row, (_, end, one) in enumerate(rows)
            if one in rides
        ]
        handles += ax.plot(
            *np.reshape(served, (-1, 2)).T, "o", color=palette.INK, ms=3, label="Served"
        )
    _name_rows(ax, [own.requests[number].id for *_, number in rows])
    ax.set_title(literal(f"{own.stops[stop].id} {own.stops[stop].name}"), loc="left")
    ax.legend(handles=handles, loc="upper right", fontsize="small")
    return through_the_day(ax)


def _number(kind: str, name: str, ids: list[str]) -> int:
    if str(name) not in ids:
        remedy = IdLookup(ids).suggestion(str(name)) or "Name one that is in use."
        raise InputError(f"There is no {kind} {name!r} in this day. {remedy}")
    return ids.index(str(name))


def _name_rows(ax: Axes, names: list[str]) -> None:
    step = 1 + len(names) // _MOST_NAMES
    ax.set_yticks(range(0, len(names), step), list(map(literal, names[::step])), fontsize="small")
    ax.set_ylim(max(len(names), 1) - 0.4, -0.6)


def _with_load_legend(ax: Axes) -> Axes:
    pairs = zip(palette.LOADS, palette.LOAD_NAMES, strict=True)
    ax.legend(
        handles=[Patch(color=colour, label=name) for colour, name in pairs], ncols=6,
        loc="lower left", bbox_to_anchor=(0, 1), frameon=False, fontsize="small",
    )  # fmt: skip
    return ax
