"""Turning the geometry of a GIS layer into the columns of coordinates that a table would have."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from drt.inputs.tables.columns import header_words
from drt_base.arrays import Floats
from drt_base.errors import InputError

DRAW_TRIPS = "Draw each trip as a straight line of two points, from its origin to its destination."
_ROLES_OF_TRIPS = "requests", "trips"
_ANY_SHAPES = "points"  # The role of a table that only tells what area the roads must cover.


def has_lines(layer: Any) -> bool:
    """Whether a table is a GeoDataFrame with any line in it."""
    is_layer = bool(getattr(layer, "active_geometry_name", None))
    return is_layer and bool((shapely.get_dimensions(layer.geometry.array) == 1).any())


def with_coordinates(layer: Any, name: str, role: str) -> pd.DataFrame:
    """A GeoDataFrame in degrees as a plain table. The new columns replace any of their names.

    Points give `lat` and `lon`. In a table of requests or trips, lines of two points give
    `origin_lat`, `origin_lon`, `destination_lat` and `destination_lon`. A row without a geometry
    gets blanks.

    Raises:
        InputError: If a row has a shape that a table of this `role` cannot have.
    """
    shapes = layer.geometry.to_numpy()
    as_trips = has_lines(layer) and role in (*_ROLES_OF_TRIPS, _ANY_SHAPES)
    if role != _ANY_SHAPES:
        _require_shapes(shapes, name, role, as_trips=as_trips)
    elif not as_trips:
        shapes = shapely.point_on_surface(shapes)
    counts = shapely.get_num_coordinates(shapes)
    # Rounding to a tenth of a millimetre removes the noise of a projection there and back.
    points = np.vstack([shapely.get_coordinates(shapes).round(9), [np.nan, np.nan]])
    first = np.where(counts, counts.cumsum() - counts, -1)
    last = np.where(counts, counts.cumsum() - 1, -1)
    ends = {"origin_": first, "destination_": last} if as_trips else {"": first}
    columns: dict[str, Floats] = {}
    for prefix, rows in ends.items():
        columns |= {f"{prefix}lat": points[rows, 1], f"{prefix}lon": points[rows, 0]}
    kept = [
        column
        for column in layer.columns
        if "_".join(header_words(str(column))) not in columns
        and column != layer.active_geometry_name
    ]
    return pd.DataFrame(layer[kept]).assign(**columns)


def _require_shapes(shapes: Any, name: str, role: str, *, as_trips: bool) -> None:
    counts = shapely.get_num_coordinates(shapes)
    is_line = shapely.get_dimensions(shapes) == 1
    fits = (is_line & (counts == 2)) if as_trips else (counts == 1)
    if len(faulty := np.flatnonzero(~fits & (counts > 0))):
        row = faulty[0]
        size = f" of {counts[row]:,} points" if is_line[row] else ""
        others = f" {len(faulty):,} rows have such a fault." if len(faulty) > 1 else ""
        remedy = DRAW_TRIPS if role in _ROLES_OF_TRIPS else "Give a layer of single points."
        raise InputError(
            f"{name}, row {row + 1}: it is a {shapes[row].geom_type}{size}. {remedy}{others}"
        )
