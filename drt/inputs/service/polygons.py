"""Turning a GIS geometry into the polygons that a zone stores."""

import shapely

from drt.model.service_area import Ring

_DECIMALS = 7  # About a centimetre.


def zone_polygons(shape: shapely.Geometry) -> tuple[tuple[Ring, ...], ...]:
    """The rings of each polygon in a shape of (lon, lat) points. Lines and points give none.

    An outline that crosses itself is mended. The same area always gives the same rings, which turn
    as GeoJSON asks: the outer ones anticlockwise.
    """
    flat = shapely.force_2d(shape)
    parts = shapely.get_parts(shapely.get_parts(shapely.make_valid(flat, method="structure")))
    area = shapely.union_all([part for part in parts if part.geom_type == "Polygon"])
    tidy = shapely.orient_polygons(shapely.normalize(shapely.set_precision(area, 10**-_DECIMALS)))
    return tuple(
        tuple(_points(ring) for ring in (polygon.exterior, *polygon.interiors))
        for polygon in shapely.get_parts(tidy)
        if not polygon.is_empty
    )


def _points(ring: shapely.LinearRing) -> Ring:
    return tuple((round(lon, _DECIMALS), round(lat, _DECIMALS)) for lon, lat in ring.coords)
