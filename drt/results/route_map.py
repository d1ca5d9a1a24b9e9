"""The routes on an interactive map. The roads are its background, so it needs no tiles."""

import html
import math
import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np
import plotly.graph_objects as go

from drt.model.timetable import Timetable, from_shape
from drt.results import palette
from drt.results.layers import CREDIT, route_points, unserved, walks
from drt.results.plan_tables import PlanTables
from drt_base.arrays import Floats
from network.sources.ways import Point

_MARGIN = 0.06  # Of the extent of the stops.


def route_map(plan: Timetable) -> go.Figure:
    """A figure with the roads, a line for each vehicle, the stops and the unserved requests."""
    figure = go.Figure()
    roads = {"color": palette.ROAD, "width": 0.7}
    figure.add_trace(
        _lines(map(from_shape, plan.streets), name="Roads", line=roads, hoverinfo="skip")
    )
    for number, route in enumerate(plan.routes):
        colour = palette.vehicle_colour(number)
        name = html.escape(plan.vehicles[route.vehicle].id)
        line = {"color": colour, "width": 1.8}
        figure.add_trace(_lines([route_points(route)], name=name, line=line, hoverinfo="name"))

    if len(on_foot := walks(plan).dropna(subset="geometry")):
        paths = (np.array(line.coords) for line in on_foot.geometry)
        style = {"color": "#555", "width": 1, "dash": "dot"}
        figure.add_trace(_lines(paths, name="Walks", line=style, hoverinfo="name"))

    depots = {end for vehicle in plan.vehicles for end in (vehicle.start, vehicle.end)}
    groups = (
        ("Stops", set(range(len(plan.stops))) - depots, {"size": 4, "color": "#333"}),
        ("Depots", depots, {"size": 11, "color": "#000", "symbol": "square"}),
    )
    for name, numbers, marker in groups:
        stops = [plan.stops[number] for number in sorted(numbers)]
        points = [(stop.lon, stop.lat) for stop in stops]
        texts = [f"{stop.id} {stop.name}" for stop in stops]
        figure.add_trace(_points(points, texts, name, marker))
    not_served = unserved(plan, PlanTables(plan).riders).dropna(subset="geometry")
    origins = [line.coords[0] for line in not_served.geometry]
    reasons = [
        f"{one}: {why}" for one, why in zip(not_served.request_id, not_served.reason, strict=True)
    ]
    figure.add_trace(
        _points(
            origins, reasons, "Unserved", {"size": 10, "color": palette.UNSERVED, "symbol": "x"}
        )
    )
    return _framed(figure, np.array([(stop.lon, stop.lat) for stop in plan.stops]))


def _lines(lines: Iterable[Floats], **style: Any) -> go.Scatter:
    gap = np.full((1, 2), np.nan)
    lon, lat = np.vstack([gap, *(part for line in lines for part in (line, gap))]).astype("f4").T
    return go.Scatter(x=lon, y=lat, mode="lines", **style)


def _points(points: list[Point], texts: list[str], name: str, marker: dict[str, Any]) -> go.Scatter:
    lon, lat = np.reshape(points, (-1, 2)).T
    safe = [
        "<br>".join(html.escape(line, quote=False) for line in textwrap.wrap(text))
        for text in texts
    ]
    return go.Scatter(
        x=lon, y=lat, mode="markers", name=name, marker=marker, text=safe, hoverinfo="text"
    )


def _framed(figure: go.Figure, points: Floats) -> go.Figure:
    """Zoom a figure to some points, with a metre as long eastward as northward."""
    low = points.min(axis=0)
    high = points.max(axis=0)
    margin = np.maximum((high - low) * _MARGIN, 0.002)
    lon, lat = np.column_stack([low - margin, high + margin]).tolist()
    stretch = 1 / math.cos(math.radians(lat[0]))
    figure.update_xaxes(visible=False, range=lon)
    figure.update_yaxes(visible=False, range=lat, scaleanchor="x", scaleratio=stretch)
    figure.add_annotation(
        text=CREDIT,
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
