"""Finding the boundary of a place by its name, with Nominatim."""

import time
from typing import Any, NamedTuple

import osmnx
import shapely

from network.sources.download.servers import MapServer, TransientError, describe_reply

_PAUSE_SECONDS = 1  # The usage policy allows one request a second.
_MOST_RESULTS = 40
_MOST_NAMESAKES = 3


class GeocodedPlace(NamedTuple):
    """The place that a name matched.

    Attributes:
        name: Its full name, with its region and country.
        boundary: Its area, in longitude and latitude.
        namesakes: The full names of the most important other places that the name matched.
    """

    name: str
    boundary: shapely.Geometry
    namesakes: list[str]


def find_place(name: str) -> GeocodedPlace | None:
    """The most important place of that name that has a boundary, or None if there is none.

    Raises:
        MapServerError: If the server gives no answer.
    """
    server = MapServer.configured("Nominatim", osmnx.settings.nominatim_url, "search")
    results = server.with_retries(lambda: _search(server, name))
    areas = [one for one in results if "Polygon" in one.get("geojson", {}).get("type", "")]
    if not areas:
        return None
    areas.sort(key=lambda one: one.get("importance") or 0, reverse=True)
    best, *others = dict.fromkeys(one.get("display_name", name) for one in areas)
    return GeocodedPlace(
        best, shapely.geometry.shape(areas[0]["geojson"]), others[:_MOST_NAMESAKES]
    )


def _search(server: MapServer, name: str) -> list[dict[str, Any]]:
    parameters = {
        "q": name,
        "format": "json",
        "polygon_geojson": 1,
        "dedupe": 0,  # Or a town's point may hide its boundary.
        "limit": _MOST_RESULTS,
        "key": osmnx.settings.nominatim_key,
    }
    time.sleep(_PAUSE_SECONDS)
    response = server.request("GET", "search", params=parameters)
    try:
        results = response.json()
    except ValueError:
        results = None
    if not isinstance(results, list):
        reply = describe_reply(response)
        raise TransientError(f"sent something other than a list of places ({reply})")
    return results
