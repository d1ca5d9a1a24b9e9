"""The routes on an interactive map. The roads are its background, so it needs no tiles."""

import html
import math
import textwrap
from typing import Any

import numpy as np
import plotly.graph_objects as go

from drt.model.timetable import Timetable
from drt.results import palette
from drt.results.flow_map import FLOW_TITLE, flow_classes, has_many_routes
from drt.results.layers import credit_of, route_points, stops_in_use, unserved, walks
from drt.results.plan_tables import PlanTables
from drt.results.polylines import Polylines, decode, polylines_of
from drt.results.zones import zone_outlines
from drt_base.arrays import Floats
from network.sources.ways import Point

_MARGIN = 0.06  # Of the extent of the stops.
_MOST_MARKERS = 5000  # A browser is slow to draw more as SVG.
_MOST_LARGE_CROSSES = 100
_HOVER_COLUMNS = 70


def route_map(plan: Timetable) -> go.Figure:
    """A figure with the roads, the routes, the stops and the unserved requests."""
    tables = PlanTables(plan)
    roads = {"color": palette.ROAD, "width": 0.7}
    figure = go.Figure(_lines(decode(plan.streets), name="Roads", line=roads, hoverinfo="skip"))
    figure.add_traces(_flows(tables) if has_many_routes(plan) else _routes(plan))

    if len(on_foot := walks(plan).frame().dropna(subset="geometry")):
        paths = polylines_of(on_foot.geometry.to_numpy())
        style = {"color": "#555", "width": 1, "dash": "dot"}
        figure.add_trace(_lines(paths, name="Walks", line=style, hoverinfo="name"))

    if plan.service:
        border = {"color": palette.ZONE, "width": 1.5, "dash": "dash"}
        figure.add_trace(_lines(zone_outlines(plan), name="Zones", line=border, hoverinfo="name"))

    depots = {end for vehicle in plan.vehicles for end in (vehicle.start, vehicle.end)}
    groups = (
        ("Stops", set(stops_in_use(plan)) - depots, {"size": 4, "color": "#333"}),
        ("Depots", depots, {"size": 11, "color": "#000", "symbol": "square"}),
    )
    for name, numbers, marker in groups:
        stops = [plan.stops[number] for number in sorted(numbers)]
        points = [(stop.lon, stop.lat) for stop in stops]
        texts = [f"{stop.id} {stop.name}" for stop in stops]
        figure.add_trace(_points(points, texts, name, marker))
    not_served = unserved(plan, tables.riders).frame().dropna(subset="geometry")
    origins = [line.coords[0] for line in not_served.geometry]
    reasons = [
        f"{one}: {why}" for one, why in zip(not_served.request_id, not_served.reason, strict=True)
    ]
    size = 10 if len(origins) <= _MOST_LARGE_CROSSES else 5
    cross = {"size": size, "color": palette.UNSERVED, "symbol": "x"}
    figure.add_trace(_points(origins, reasons, "Unserved", cross))
    return _framed(figure, np.array([(stop.lon, stop.lat) for stop in plan.stops]), credit_of(plan))


def _routes(plan: Timetable) -> list[go.Scatter]:
    """A line for each vehicle."""
    return [
        _lines(
            Polylines(points := route_points(route), np.array([0, len(points)])),
            name=html.escape(plan.vehicles[route.vehicle].id),
            line={"color": palette.vehicle_colour(number), "width": 1.8},
            hoverinfo="name",
        )
        for number, route in enumerate(plan.routes)
    ]


def _flows(tables: PlanTables) -> list[go.Scatter]:
    """The streets that are driven, by how many vehicles pass."""
    legend = {"legendgroup": "flows", "legendgrouptitle_text": FLOW_TITLE, "hoverinfo": "skip"}
    return [
        _lines(one.lines, name=one.name, line={"color": one.colour, "width": one.width}, **legend)
        for one in flow_classes(tables.street_loads)
    ]


def _lines(lines: Polylines, **style: Any) -> go.Scatter:
    lon, lat = lines.with_gaps().astype("f4").T
    return go.Scatter(x=lon, y=lat, mode="lines", **style)


def _points(
    points: list[Point], texts: list[str], name: str, marker: dict[str, Any]
) -> go.Scatter | go.Scattergl:
    """Markers with a text each. Very many would hide the map, so they wait for a click."""
    lon, lat = np.reshape(points, (-1, 2)).T
    safe = ["<br>".join(html.escape(line, quote=False) for line in _wrapped(one)) for one in texts]
    trace = {"x": lon, "y": lat, "mode": "markers", "marker": marker, "hoverinfo": "text"}
    if len(points) <= _MOST_MARKERS:
        return go.Scatter(trace, name=name, text=safe)
    name = f"{name} ({len(points):,}; click to show)"
    return go.Scattergl(trace, name=name, text=np.array(safe, object), visible="legendonly")


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, _HOVER_COLUMNS) if len(text) > _HOVER_COLUMNS else [text.strip()]


def _framed(figure: go.Figure, points: Floats, credit: str) -> go.Figure:
    """Zoom a figure to some points, with a metre as long eastward as northward."""
    low = points.min(axis=0)
    high = points.max(axis=0)
    margin = np.maximum((high - low) * _MARGIN, 0.002)
    lon, lat = np.column_stack([low - margin, high + margin]).tolist()
    stretch = 1 / math.cos(math.radians(lat[0]))
    figure.update_xaxes(visible=False, range=lon)
    figure.update_yaxes(visible=False, range=lat, scaleanchor="x", scaleratio=stretch)
    figure.add_annotation(
        text=credit,
        x=1,
        y=0,
        xref="paper",
        yref="paper",
        showarrow=False,
        bgcolor="white",
        font={"size": 10},
    )
    return figure.update_layout(
        template="none", dragmode="pan", height=680, margin={"l": 0, "r": 0, "t": 30, "b": 0}
    )
