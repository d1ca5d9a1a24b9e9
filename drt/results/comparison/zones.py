"""The zones by which plans are compared: the user's own, the plans' service zones, or a grid."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from drt.inputs.formats.shapes import read_shapes
from drt.inputs.formats.sources import TableFile
from drt.inputs.row_ids import adopt_ids, number_rows, read_ids
from drt.inputs.tables.table import InputTable
from drt.model.timetable import Timetable
from drt.results.zones import zone_shapes
from drt_base.arrays import Floats
from drt_base.errors import InputError

NO_ZONE = "(no zone)"  # The id under which the requests that start in no zone are counted.
_CELL_METRES = (250, 500, 1000, 1500, 2000, 3000, 5000, 10_000, 20_000, 50_000)
_REQUESTS_PER_CELL = 15  # With fewer, a share or a median is mostly chance.
_MOST_CELLS = 400  # More could not be told apart on a small map.


class ComparedZones(NamedTuple):
    """Some polygons in longitude and latitude, by their id, and notes on where they are from."""

    shapes: gpd.GeoSeries
    notes: list[str]


def choose_zones(
    source: Any, plans: Mapping[str, Timetable], origins: list[Floats]
) -> ComparedZones:
    """The zones of a layer; or without one the plans' service zones; or else a grid.

    Args:
        source: A file or a GeoDataFrame of polygons, or None.
        plans: The plans, by name.
        origins: For each plan, the (lon, lat) at which its requests start. NaN if invalid.

    Raises:
        InputError: If the layer cannot be read, has other shapes than polygons, or repeats an id.
    """
    if source is not None:
        return _read_zones(source)
    return _service_zones(plans) or _grid([one[~np.isnan(one[:, 0])] for one in origins])


def _read_zones(source: Any) -> ComparedZones:
    layer, name = read_shapes(source, "zones")
    is_other = shapely.get_dimensions(layer.geometry.array) != 2
    if is_other.any():
        raise InputError(
            f"{name}, row {is_other.argmax() + 1}: it is a {layer.geom_type[is_other].iloc[0]}. "
            "Give a layer of polygons."
        )
    shapes = layer.make_valid().buffer(0)  # The buffer drops any lines that mending leaves.
    # As a layer of points, it has a row for each polygon, even one without attributes.
    layer[layer.active_geometry_name] = layer.representative_point().array
    user_headers = source.user_headers if isinstance(source, TableFile) else None
    table = InputTable(layer, "zones", user_headers, name=name)
    adopt_ids(table, "zone_id")
    number_rows(table, "zone_id")
    ids = read_ids(table, "zone_id")
    if NO_ZONE in ids:
        table.cell_fault(ids.index(NO_ZONE), "zone_id", "That id is taken. Give it another.")
    table.raise_faults()
    rows = np.array(table.row_numbers) - 1
    # The notes go into a figure to be shared, and the file's folder is private.
    notes = [note.replace(name, Path(name).name, 1) for note in table.notes()]
    return ComparedZones(_by_id(dict(zip(ids, shapes.iloc[rows], strict=True))), notes)


def _service_zones(plans: Mapping[str, Timetable]) -> ComparedZones | None:
    """Every zone of every plan. Different shapes under one id each get their plan's name added."""
    versions: dict[str, dict[str, shapely.Geometry]] = {}
    for name, plan in plans.items():
        if plan.service is None:
            continue
        for zone, shape in zip(plan.service.zones, zone_shapes(plan), strict=True):
            known = versions.setdefault(zone.id, {})
            if not any(shape.equals(one) for one in known.values()):
                known[name] = shape
    shapes = {
        zone_id if len(known) == 1 else f"{zone_id} ({name})": shape
        for zone_id, known in versions.items()
        for name, shape in known.items()
    }
    if not shapes:
        return None
    return ComparedZones(_by_id(shapes), ["The zones are those of the plans' service."])


def _grid(origins: list[Floats]) -> ComparedZones:
    """The squares in which requests start, of the smallest round size that gives each enough."""
    points = gpd.GeoSeries(shapely.points(np.vstack(origins)), crs=4326)
    if points.empty:
        return ComparedZones(_by_id({}), [])
    crs = points.estimate_utm_crs()
    positions = points.to_crs(crs).get_coordinates().to_numpy()
    for metres in _CELL_METRES:
        cells = np.unique(positions // metres, axis=0)
        if len(cells) <= max(1, min(_MOST_CELLS, max(map(len, origins)) / _REQUESTS_PER_CELL)):
            break
        if metres >= np.ptp(positions, axis=0).max():  # A larger square would add nothing.
            break
    columns, rows = (cells - cells.min(axis=0) + 1).astype(int).T
    squares = shapely.box(*(metres * cells).T, *(metres * (cells + 1)).T)
    # The edges are straight in metres, and so need some points between their corners in degrees.
    shapes = gpd.GeoSeries(squares, crs=crs).segmentize(250).to_crs(4326)
    ids = [f"E{column}-N{row}" for column, row in zip(columns, rows, strict=True)]
    note = f"The zones are squares of {metres:,} m. Give zones for polygons of your own."
    return ComparedZones(_by_id(dict(zip(ids, shapes, strict=True))), [note])


def _by_id(shapes: Mapping[str, shapely.Geometry]) -> gpd.GeoSeries:
    return gpd.GeoSeries(list(shapes.values()), pd.Index(shapes, str, name="zone_id"), crs=4326)


def zone_members(zones: gpd.GeoSeries, origins: Floats) -> pd.Series:
    """The id of each zone in which a request starts, by the request's row; `NO_ZONE` if none.

    A request that lies inside several zones is listed for each. One that lies only on their
    borders is listed for the first, so that zones which tile an area count every request once.
    """
    points = shapely.points(origins)
    valid = np.flatnonzero(~np.isnan(origins[:, 0]))
    inside, on_border = (
        pd.Series(zone, valid[point]).sort_values(kind="stable")
        for point, zone in (
            zones.sindex.query(points[valid], predicate=one) for one in ("within", "intersects")
        )
    )
    on_border = on_border[~on_border.index.isin(inside.index) & ~on_border.index.duplicated()]
    numbers = pd.concat([inside, on_border])
    outside = pd.RangeIndex(len(origins)).difference(numbers.index)
    ids = [*zones.index[numbers.to_numpy()], *[NO_ZONE] * len(outside)]
    return pd.Series(ids, numbers.index.append(outside), str, "zone_id")
