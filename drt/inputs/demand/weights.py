"""Which trips are likely: by a population layer, or by an origin–destination table."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import shapely

from drt.inputs.cells.ids import IdLookup
from drt.inputs.demand.settings import Demand
from drt.inputs.demand.sites import REACH_METRES, Sites
from drt.inputs.formats.shapes import is_layer, read_shapes
from drt.inputs.row_ids import adopt_ids, read_ids
from drt.inputs.tables.table import InputTable
from drt_base.arrays import Bools, Floats, Ints
from drt_base.errors import InputError

# Given a count, draws that many rows of (origin, destination), as site numbers.
PairSampler = Callable[[int, np.random.Generator], Ints]

_ENDS = "origin", "destination"


def read_weights(demand: Demand, sites: Sites) -> tuple[PairSampler, list[str]]:
    """A function that draws trips by the demand's weights, and the notes from reading those."""
    if demand.weights is None:
        return _independent_sampler(sites.sizes * sites.in_area), []
    user_headers = {"weight": demand.weight_column} if demand.weight_column else {}
    table, shapes = _table_and_shapes(demand.weights, "weights", user_headers)
    if any(column.startswith("origin_") for column in table.headers):
        return _flow_sampler(table, sites, demand.zones), table.notes()
    if demand.zones is not None:
        raise InputError(f"{table.name}: with zones, it needs origin_zone and destination_zone.")
    if table.headers and "weight" not in table.headers:
        raise InputError(
            f"{table.name}: which column holds the weights? Its header has "
            f"{', '.join(table.headers.values())}. Name one as weight_column."
        )
    weights = np.array(table.amounts("weight", 0.0, needed=True))
    if shapes is None:
        shapes = _row_shapes(table, "", "stop_id", _stop_points(sites))
    table.raise_faults()
    groups = sites.in_shapes(shapes)
    weights = _without_unreached(table, weights, groups.sizes > 0)
    shares = np.repeat(weights / np.maximum(groups.sizes, 1), groups.sizes)
    by_site = np.bincount(groups.sites, shares, len(sites.points)) * sites.in_area
    if not by_site.any():
        raise InputError(f"{table.name}: none of its weight lies in the area. Change one of them.")
    return _independent_sampler(by_site.astype(np.float64)), table.notes()


def _independent_sampler(weights: Floats) -> PairSampler:
    """A sampler that draws origins and destinations independently, by the sites' weights."""
    probabilities = weights / weights.sum()
    return lambda count, rng: rng.choice(len(probabilities), (count, 2), p=probabilities)


def _flow_sampler(table: InputTable, sites: Sites, zones: Any) -> PairSampler:
    """A sampler for an origin–destination table, whose rows join two stops, points or zones."""
    named = _stop_points(sites) if zones is None else _zone_shapes(zones)
    kind = "zone" if "origin_zone" in table.headers else "stop"
    if kind == "zone" and zones is None:
        raise InputError(f"{table.name}: it names zones. Give their polygons as zones.")
    if not (weighed := "weight" in table.headers):
        table.note("it has no column trips or weight, so each row counts as one trip.")
    weights = np.array(table.amounts("weight", 1.0, needed=weighed))
    places = [_row_shapes(table, f"{end}_", f"{end}_{kind}", named) for end in _ENDS]
    table.raise_faults()
    ends = [sites.in_shapes(shapes) for shapes in places]
    weights = _without_unreached(table, weights, (ends[0].sizes > 0) & (ends[1].sizes > 0))
    weights *= ends[0].any(sites.in_area) & ends[1].any(sites.in_area)
    if not weights.any():
        raise InputError(f"{table.name}: none of its trips lies in the area. Change one of them.")

    def draw(count: int, rng: np.random.Generator) -> Ints:
        rows = rng.choice(len(weights), count, p=weights / weights.sum())
        return np.column_stack([end.draw(rows, rng) for end in ends])

    return draw


def _table_and_shapes(
    source: Any, role: str, user_headers: dict[str, str]
) -> tuple[InputTable, Any]:
    if not is_layer(source):
        return InputTable(source, role, user_headers), None
    layer, name = read_shapes(source, role)
    cells = pd.DataFrame(layer).drop(columns=layer.active_geometry_name)
    return InputTable(cells, role, user_headers, name=name), layer.make_valid().to_numpy()


def _stop_points(sites: Sites) -> dict[str, Any]:
    return dict(zip(sites.ids, shapely.points(sites.points[: len(sites.ids)]), strict=True))


def _zone_shapes(source: Any) -> dict[str, Any]:
    table, shapes = _table_and_shapes(source, "zones", {})
    adopt_ids(table, "zone_id")
    ids = read_ids(table, "zone_id")
    if shapes is None:
        table.require("lat lon")
        shapes = [point and shapely.Point(point) for point in table.points(needed=True)]
    table.raise_faults()
    return dict(zip(ids, shapes, strict=True))


def _row_shapes(table: InputTable, prefix: str, column: str, named: dict[str, Any]) -> Any:
    """The shape of each row, from its coordinates or else its id."""
    ids = IdLookup(named)
    shapes = np.empty(len(table), object)
    if not table.require(column, f"{prefix}lat {prefix}lon", is_stop=ids.find):
        return shapes
    rows = zip(table.texts(column), table.points(prefix, stop_ids=ids), strict=True)
    for index, (text, point) in enumerate(rows):
        shapes[index] = shapely.Point(point) if point else named.get(ids.find(text) or "")
        if shapes[index] is None and index not in table.faults:
            remedy = ids.suggestion(text) or "Give stops near the roads, or zones, that list it."
            table.cell_fault(index, column, f"There is no such place. {remedy}")
    return shapes


def _without_unreached(table: InputTable, weights: Floats, reached: Bools) -> Floats:
    """Zero the weights of the rows that have no site within reach, with a note."""
    if not weights[reached].any():
        raise InputError(
            f"{table.name}: no row with a weight lies within {REACH_METRES} m of the stops or "
            "streets. Check its coordinates and its weights."
        )
    if lost := weights[~reached].sum():
        table.note(
            f"{(weights[~reached] > 0).sum():,} rows, with {lost / weights.sum():.1%} of the "
            f"weight, are over {REACH_METRES} m from any stop or street, and are left out."
        )
    return weights * reached
