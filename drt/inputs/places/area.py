"""The points that a day's tables name, to whose area a large road file is cut."""

from collections.abc import Iterable

import numpy as np

from drt.inputs.places.row_places import may_hold_addresses, pasted_point
from drt.inputs.tables.table import InputTable
from drt_base.arrays import Floats
from network.addresses.gazetteer import Gazetteer
from network.addresses.matches import Match
from network.sources.ways import Point

_PLACE_NAMES = "origin", "destination", "depot", "end"


def named_points(tables: Iterable[InputTable], gazetteer: Gazetteer) -> Floats:
    """Every (lon, lat) that some tables give, as coordinates or as an address on the map.

    Faulty cells are left to each table's reader. The map is not read for a text that a table of
    stops or of places explains.
    """
    points: list[Point] = []
    addresses: set[str] = set()
    listed: set[str] = set()
    for table in tables:
        if own := [*filter(None, table.points())]:
            points += own
            listed.update(text for key in table.headers for text in table.distinct(key))
        for name in _PLACE_NAMES:
            given = table.points(f"{name}_")
            points += filter(None, given)
            for column, text in _addresses(table, name, given):
                if point := pasted_point(table, column, text):
                    points.append(point)
                else:
                    addresses.add(text)
    texts = (text for text in sorted(addresses - listed) if any(map(str.isalpha, text)))
    found = (gazetteer.finder.find(text) for text in texts)
    points += [one.point for one in found if isinstance(one, Match)]
    return np.array(points, np.float64).reshape(-1, 2)


def _addresses(table: InputTable, name: str, given: list[Point | None]) -> set[tuple[str, str]]:
    """The columns and texts that may be addresses, in the rows without coordinates or a stop."""
    stop_column = f"{name}_stop"
    is_free_text = may_hold_addresses(table, stop_column)
    stops = table.cells(stop_column)
    # Where no column of stops is known, one that holds some pasted points counts as the latitudes.
    return {
        (column, text)
        for column in (f"{name}_address", stop_column, f"{name}_lat")
        for text, stop, point in zip(table.cells(column), stops, given, strict=True)
        if text and not point and (is_free_text or not stop)
    }
