"""Fetching the roads, footways and addresses of an area from an Overpass server.

The query is our own, because osmnx's fetches no turn restrictions or ferry routes, retries without
end, and takes a reply cut short for whole.
"""

import re
from collections.abc import Iterator

import osmnx
import requests
import shapely

from network.geometry import metres_per_degree
from network.rules.access import ROAD_CLASSES, SPECIAL_CLASSES
from network.rules.foot_access import PATH_CLASSES, RAILWAYS, SHARED_CLASSES, STATIONS, WATERWAYS
from network.sources.download.servers import (
    MapServer,
    MapServerError,
    RateLimitError,
    TransientError,
    describe_reply,
)
from network.sources.osm.addresses import PLACE_KEYS, PLACE_TAGS, STREET_RELATIONS
from network.sources.osm.elements import Element, centre_node, parse_json
from network.sources.osm.names import SETTLEMENT_KINDS

_LARGEST_QUERY_KM2 = 2500
_MOST_HALVINGS = 4  # Of a piece that the server finds too large.
_STATUS_TIMEOUT_SECONDS = 15
_TOO_LARGE = re.compile(r"out of memory|query timed out", re.IGNORECASE)
_FAULTY_QUERY = re.compile(r"(parse|static|encoding) error")
_SLOT = re.compile(r"Slot available after: \S+, in (-?\d+) seconds")


class _TooLargeError(Exception):
    """The query ran out of time or memory on the server, and would do so again."""


def fetch_roads(area: shapely.Geometry) -> Iterator[Element]:
    """Yield each road, ferry route, restriction and bus stop of an area once, with their nodes.

    Its footways come too, with the rivers and railways that a walk cannot cross. So do its
    addresses and named places, and a building or an area as a node at its centre. A large area is
    fetched in pieces, one after the other.

    Raises:
        MapServerError: If the server does not send all of it.
    """
    server = MapServer.configured("Overpass", osmnx.settings.overpass_url, "interpreter")
    seen: dict[str, set[int]] = {}
    pieces = [(piece, 0) for piece in _pieces(area)]
    while pieces:
        piece, halvings = pieces.pop()
        try:
            for fetched in _fetch(server, piece):
                element = centre_node(fetched) if "center" in fetched else fetched
                ids = seen.setdefault(element["type"], set())
                if element["id"] not in ids:
                    ids.add(element["id"])
                    yield element
        except _TooLargeError as error:
            if halvings == _MOST_HALVINGS:
                raise MapServerError(
                    f"Overpass is too busy or too small for even {area_km2(piece):,.0f} km² of it "
                    f"({error}). Try later, or name another server in {server.variable}."
                ) from error
            pieces += [(half, halvings + 1) for half in _halves(piece)]
        if pieces:
            server.wait(max(1, _seconds_to_slot(server)), "has more of the area to send")


def area_km2(area: shapely.Geometry) -> float:
    """The size of an area that is given in longitude and latitude."""
    return float(area.area * metres_per_degree(area.centroid.y).prod()) / 1e6


def _pieces(area: shapely.Geometry) -> list[shapely.Geometry]:
    if area_km2(area) <= _LARGEST_QUERY_KM2:
        return [area]
    return [piece for half in _halves(area) for piece in _pieces(half)]


def _halves(area: shapely.Geometry) -> list[shapely.Geometry]:
    """Cut an area across its longer side."""
    west, south, east, north = area.bounds
    width, height = (east - west, north - south) * metres_per_degree(area.centroid.y)
    if width > height:
        middle = (west + east) / 2
        boxes = [(west, south, middle, north), (middle, south, east, north)]
    else:
        middle = (south + north) / 2
        boxes = [(west, south, east, middle), (west, middle, east, north)]
    parts = (shapely.get_parts(area.intersection(shapely.box(*box))) for box in boxes)
    return [shapely.MultiPolygon([part for part in half if part.area]) for half in parts]


def _fetch(server: MapServer, area: shapely.Geometry) -> list[Element]:
    form = {"data": _query(area)}
    return server.with_retries(
        lambda: _elements(server.request("POST", "interpreter", data=form)),
        lambda: _seconds_to_slot(server),
    )


def _query(area: shapely.Geometry) -> str:
    rings = [shapely.get_coordinates(part.exterior)[:-1] for part in shapely.get_parts(area)]
    polygons = [" ".join(f"{lat:.5f} {lon:.5f}" for lon, lat in ring) for ring in rings]

    def within(*selectors: str) -> str:
        return "".join(f'{one}(poly:"{polygon}");' for one in selectors for polygon in polygons)

    classes = "|".join(ROAD_CLASSES + SPECIAL_CLASSES)
    roads = within(f'way["highway"~"^({classes})(_link)?$"]', 'way["route"="ferry"]')
    routes = within('rel["route"="ferry"]')
    stops = within('node["highway"="bus_stop"]', 'node["public_transport"="platform"]["bus"="yes"]')
    # Houses may lie on a path, and a line of interpolated ones needs the positions of its nodes.
    lines = within('way["highway"]["name"]', 'way["addr:interpolation"]')
    on_foot = within(
        f'way["highway"~"^({"|".join(PATH_CLASSES + SHARED_CLASSES)})$"]',
        'way["highway"]["foot"]',
        f'way["railway"~"^({"|".join(RAILWAYS)}|platform)$"]',
        f'way["waterway"~"^({"|".join(WATERWAYS)})$"]',
        'way["natural"="coastline"]',
    )
    squares = within(f'rel["type"="multipolygon"]["highway"~"^({"|".join(PATH_CLASSES)})$"]')
    stations = within(f'node["railway"~"^({"|".join(STATIONS)})$"]')
    streets = within(f'rel["type"~"^({"|".join(STREET_RELATIONS)})$"]')
    place_tags = PLACE_TAGS | {"place": (*PLACE_TAGS["place"], *SETTLEMENT_KINDS)}
    named = within(
        'nwr["addr:housenumber"]',
        'nwr["addr:housename"]',
        *(f'nwr["{key}"]["name"]' for key in PLACE_KEYS),
        *(f'nwr["{key}"~"^({"|".join(values)})$"]["name"]' for key, values in place_tags.items()),
    )
    return (
        f"[out:json][timeout:{max(1, round(osmnx.settings.requests_timeout))}];"
        f"({routes})->.routes;"
        f"({roads}way(r.routes);)->.roads;"
        f'(.roads;.routes;node(w.roads);rel(bw.roads)["type"~"^restriction"];{stops});'
        "out body;"
        f"({squares})->.squares;"
        f"({lines}{on_foot}way(r.squares);)->.lines;"
        f"((.lines;node(w.lines);.squares;{stations}{streets});-.roads;);"
        "out body;"
        f"({named});"
        "out center;"
    )


def _elements(response: requests.Response) -> list[Element]:
    """The elements of a reply. Overpass reports many failures with HTTP status 200."""
    try:
        elements, remark = parse_json(response.content)
    except ValueError:
        if response.content.lstrip().startswith(b"{") or not response.content:
            raise TransientError("broke off its reply") from None
        raise _failure(describe_reply(response)) from None
    if "error" in remark:  # The elements are only those found until then.
        raise _failure(remark)
    return elements


def _failure(message: str) -> Exception:
    """The error that a remark or an error page stands for."""
    if _TOO_LARGE.search(message):
        return _TooLargeError(message)
    if "rate_limited" in message:
        return RateLimitError()
    if _FAULTY_QUERY.search(message):
        return MapServerError(f"Overpass did not accept the query ({message}). Try another server.")
    if "busy" in message or "runtime error" in message:
        return TransientError(f"is too busy ({message})")
    return TransientError(f"sent something other than OpenStreetMap data ({message})")


def _seconds_to_slot(server: MapServer) -> int:
    """How long until the server takes another query from this address; 0 if it does not say.

    Overpass sends no `Retry-After`. Its status page says when each of the address's slots is free.
    """
    try:
        status = server.request("GET", "status", timeout=_STATUS_TIMEOUT_SECONDS).text
    except (TransientError, MapServerError):
        return 0
    if re.search(r"\b[1-9]\d* slots available now", status):
        return 0
    return min((int(seconds) + 1 for seconds in _SLOT.findall(status)), default=0)
