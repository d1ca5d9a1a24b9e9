"""Downloading roads by place name or polygon."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapely

from drt_base.errors import InputError
from network.geometry import metres_per_degree
from network.sources.download.nominatim import GeocodedPlace, find_place
from network.sources.download.overpass import area_km2, fetch_roads
from network.sources.download.servers import MapServerError
from network.sources.osm.elements import Element, write_elements

MARGIN_METRES = 2000  # The best way between two places of a town may leave it.
_LARGEST_KM2 = 250_000  # Public servers ask that whole countries be taken from extracts.
_USE_A_FILE = (
    "To use a file instead, download an .osm.pbf extract of the area (from download.geofabrik.de "
    "or extract.bbbike.org) and give its path as the roads."
)


def download(source: str | shapely.Geometry, path: Path) -> list[str]:
    """Write the roads, bus stops and addresses in and around a place to an `.osm.pbf` file.

    Returns:
        Notes on the place that a name matched.
    """
    name = repr(source) if isinstance(source, str) else "the polygon"
    notes = []
    try:
        if isinstance(source, str):
            place = _place(source)
            name = f"{source!r} ({place.name})"
            notes.append(_match_note(source, place))
        boundary = place.boundary if isinstance(source, str) else source
        write_elements(_roads(_with_margin(boundary, name), name), path)
    except MapServerError as error:
        subject = f"{name} is not a file, and its roads" if isinstance(source, str) else "The roads"
        raise InputError(f"{subject} could not be downloaded. {error} {_USE_A_FILE}") from error
    return notes


def _place(name: str) -> GeocodedPlace:
    place = find_place(name)
    if place is None:
        raise InputError(
            f"{name!r} is neither a file nor a place with a boundary in OpenStreetMap. Check the "
            f"spelling and add the country, as in 'Porto, Portugal'. {_USE_A_FILE}"
        )
    return place


def _match_note(name: str, place: GeocodedPlace) -> str:
    note = f"The name {name!r} matched {place.name} ({area_km2(place.boundary):,.1f} km²)."
    if place.namesakes:
        others = "; ".join(place.namesakes)
        note += f" It also matches {others}. If one of those is meant, give its full name."
    return note


def _with_margin(boundary: shapely.Geometry, name: str) -> shapely.Geometry:
    """The area to download: a boundary and its margin, with few vertices and no holes."""
    if boundary.is_empty or not (np.abs(shapely.get_coordinates(boundary)) <= (180, 90)).all():
        raise InputError(
            f"{name} is not an area in longitude and latitude. Convert it with to_crs(4326)."
        )
    scale = metres_per_degree(boundary.centroid.y)
    flat = shapely.make_valid(shapely.transform(boundary, lambda points: points * scale))
    wider = shapely.get_parts(flat.buffer(MARGIN_METRES).simplify(MARGIN_METRES / 20))
    filled = shapely.union_all([shapely.Polygon(part.exterior) for part in wider])
    area = shapely.transform(filled, lambda points: points / scale)
    if area_km2(area) > _LARGEST_KM2:
        raise InputError(
            f"{name} covers {area_km2(area):,.0f} km², and at most {_LARGEST_KM2:,} km² are "
            f"downloaded. Give a smaller area. {_USE_A_FILE}"
        )
    return shapely.clip_by_rect(area, -180, -90, 180, 90)


def _roads(area: shapely.Geometry, name: str) -> Iterator[Element]:
    """The elements of an area, which must include a way."""
    has_way = False
    for element in fetch_roads(area):
        has_way |= element["type"] == "way"
        yield element
    if not has_way:
        raise InputError(
            f"OpenStreetMap has no roads in {name}. Check the name, or that the polygon is in "
            f"longitude and latitude. {_USE_A_FILE}"
        )
