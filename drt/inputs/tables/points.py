"""Reading the points of a table: from two columns, or whole from one cell."""

import contextlib
import re
from collections.abc import Container, Sequence
from typing import TYPE_CHECKING

from drt.inputs.cells.coordinates import WRITE_POINT, is_link, parse_degrees, typed_point
from drt.inputs.cells.values import CellError
from drt.inputs.tables.columns import header_words
from network.sources.ways import Point

if TYPE_CHECKING:
    from drt.inputs.tables.table import InputTable

_PLAIN_DECIMALS = re.compile(r"[-0-9.]*")
_LON_FIRST = re.compile(r"lon.*lat|\bx ?y\b")
_PROJECTED = "Give WGS84 degrees, not metres; or a GIS layer, which may have any CRS."
NO_POSITION_IN_LINK = f"This link does not show one position. {WRITE_POINT}"


def read_points(
    table: "InputTable", prefix: str, *, needed: bool, stop_ids: Container[str]
) -> list[Point | None]:
    """Each row's (lon, lat) in the columns `{prefix}lon` and `{prefix}lat`; None if it has none.

    This implements `InputTable.points`, which describes the arguments.
    """
    lon_column, lat_column = f"{prefix}lon", f"{prefix}lat"
    points: list[Point | None] = [None] * len(table)
    typed = zip(table.texts(lon_column), table.texts(lat_column), strict=True)
    has_columns = table.has(lon_column) and table.has(lat_column)
    if table.has(lon_column) or table.has(lat_column):
        lons = _degrees(table, lon_column, "lon")
        lats = _degrees(table, lat_column, "lat")
        for index, (texts, lon, lat) in enumerate(zip(typed, lons, lats, strict=True)):
            if lon is not None and lat is not None:
                points[index] = lon, lat
            elif not table.is_missing(lat_column) and not table.is_missing(lon_column):
                points[index] = _point_in_one_cell(
                    table, index, prefix, texts, needed and has_columns
                )
        _note_whole_points(table, lat_column, points, lats)
    _add_pasted_points(table, f"{prefix}stop", points, stop_ids)
    for index, point in enumerate(points):
        if point and not (-90 <= point[1] <= 90 and -180 <= point[0] <= 180):
            lon, lat = point
            remedy = "They look swapped." if abs(lat) <= 180 and abs(lon) <= 90 else _PROJECTED
            table.fault(index, f"{lat_column} {lat}, {lon_column} {lon} is not on earth. {remedy}")
            points[index] = None
    return points


def _degrees(table: "InputTable", column: str, axis: str) -> Sequence[float | None]:
    """The angles in a column; None where a cell is blank or faulty, or holds a whole point."""
    texts = table.texts(column)
    with contextlib.suppress(ValueError):
        if _PLAIN_DECIMALS.fullmatch("".join(texts)):  # Then the quick way is safe.
            return list(map(float, texts))

    def parse(text: str) -> float | None:
        try:
            return parse_degrees(text, axis)
        except CellError:
            if axis == "lat" and typed_point(text):
                return None
            if is_link(text):
                raise CellError(NO_POSITION_IN_LINK) from None
            raise

    return table.values(column, parse, None)


def _point_in_one_cell(
    table: "InputTable", index: int, prefix: str, texts: tuple[str, str], needed: bool
) -> Point | None:
    """The point of a row that lacks one of its angles, if its latitude's cell holds both.

    Otherwise the row gets a fault, unless it is blank and no point is `needed`.
    """
    lon_column, lat_column = f"{prefix}lon", f"{prefix}lat"
    lon, lat = texts
    point = typed_point(lat, lon_first=is_lon_first(table, lat_column)) if lat else None
    if point and lon:
        table.cell_fault(index, lat_column, f"That is a whole point, so leave {lon_column} blank.")
        return None
    if point or (lon and lat) or is_link(lat):
        return point
    if lat and lon_column not in table.headers and table.has(lon_column):
        if not table.has_fault(index, lat_column):
            table.cell_fault(index, lat_column, WRITE_POINT)
    elif lon or lat:
        table.fault(index, f"it has only one of {lat_column} and {lon_column}. Give both.")
    elif needed:
        table.cell_fault(index, lat_column, "Give the position in degrees.")
    return None


def _note_whole_points(
    table: "InputTable", column: str, points: list[Point | None], lats: Sequence[float | None]
) -> None:
    if None in lats:
        whole = (index for index, point in enumerate(points) if point and lats[index] is None)
        if (first := next(whole, None)) is not None:
            _note_example(table, column, table.cells(column)[first])


def _add_pasted_points(
    table: "InputTable", column: str, points: list[Point | None], stop_ids: Container[str]
) -> None:
    """Give the rows without a point the one that was pasted in place of a stop, if any."""
    if not table.has(column):
        return
    cells = table.cells(column)
    lon_first = is_lon_first(table, column)
    texts = (text for text in table.distinct(column) if text not in stop_ids)
    pasted = {text: point for text in texts if (point := typed_point(text, lon_first=lon_first))}
    if pasted:
        points[:] = [point or pasted.get(text) for point, text in zip(points, cells, strict=True)]
        _note_example(table, column, next(iter(pasted)))


def _note_example(table: "InputTable", column: str, text: str) -> None:
    if point := typed_point(text, lon_first=is_lon_first(table, column)):
        table.note(
            f"{table.headers[column]} holds points. {text[:60]} is read as latitude {point[1]}, "
            f"longitude {point[0]}."
        )


def is_lon_first(table: "InputTable", column: str) -> bool:
    """Whether a header such as `Origin (lon, lat)` puts the longitude first."""
    return bool(_LON_FIRST.search(" ".join(header_words(table.headers.get(column, "")))))
