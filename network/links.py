"""The directed links of a road network as a GIS layer."""

import geopandas as gpd
import numpy as np
import shapely

from drt_base.arrays import Bools, Floats, Ints, Texts
from network.extract import Extract
from network.streets import Streets


def link_layer(extract: Extract, in_use: Bools) -> gpd.GeoDataFrame:
    """A row for each link `in_use`, with the columns that `RoadNetwork.links` describes."""
    streets = extract.streets
    links = np.flatnonzero(in_use)
    street = links // 2
    speed_kmh = extract.speed_kmh[links]
    metres = streets.metres[street]
    columns: dict[str, Floats | Ints | Texts] = {
        "from_node": streets.nodes[streets.tail_point[links]],
        "to_node": streets.nodes[streets.tail_point[links ^ 1]],
        "osm_way_ids": _way_ids(streets)[street],
        "highway": streets.kind[street],
        "metres": metres.round(2),
        "limit_kmh": streets.limit_kmh[links].round(2),
        "speed_kmh": speed_kmh.round(2),
        "seconds": (3.6 * metres / speed_kmh).round(2),
        "oneway": ~in_use[links ^ 1],
    }
    lines = np.asarray(shapely.linestrings(streets.points, indices=streets.street_of_point))[street]
    lines[links % 2 == 1] = shapely.reverse(lines[links % 2 == 1])
    return gpd.GeoDataFrame(columns, geometry=lines, crs=4326)


def _way_ids(streets: Streets) -> Texts:
    """For each street, the ids of its OpenStreetMap ways between semicolons; blank if none."""
    ids: list[list[str]] = [[] for _ in streets.metres]
    for street, way in streets.osm_ways.tolist():
        ids[street].append(str(way))
    return np.array([";".join(own) for own in ids], object)
