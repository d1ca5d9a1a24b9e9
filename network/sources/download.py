"""Downloading roads by place name or polygon.

osmnx finds the place, and its settings name the servers. The Overpass query is our own, because
osmnx's fetches no turn restrictions, retries without end, and takes a reply cut short for whole.
"""

import json
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import osmium
import osmnx
import requests
import shapely

from network.access import ROAD_CLASSES, SPECIAL_CLASSES
from network.errors import InputError
from network.geometry import metres_per_degree

MARGIN_METRES = 2000  # The best way between two places of a town may leave it.
_PAUSES = (5, 20, 60)  # Seconds before each further try at a busy server.
_BUSY = {429, 502, 503, 504}
_USE_A_FILE = (
    "To use a file instead, download an .osm.pbf extract of the area (from download.geofabrik.de "
    "or extract.bbbike.org) and give its path as the roads."
)
_Reply = TypeVar("_Reply")


class _BusyError(Exception):
    """The server may well answer if asked again, after `pause` seconds where it says so."""

    def __init__(self, reason: str, pause: float | None = None) -> None:
        super().__init__(reason)
        self.pause = pause


def download(place: str | shapely.Geometry, path: Path) -> None:
    """Write the roads, restrictions and bus stops in and around a place to an `.osm.pbf` file."""
    name = repr(place) if isinstance(place, str) else "the polygon"
    boundary = _patiently(lambda: _geocode(place), name) if isinstance(place, str) else place
    elements = _patiently(lambda: _ask_overpass(_query(boundary)), name)
    if not any(element.get("type") == "way" for element in elements):
        raise InputError(
            f"OpenStreetMap has no roads in {name}. Check the name, or that the polygon is in "
            f"longitude and latitude. {_USE_A_FILE}"
        )
    _write(elements, path)


def _patiently(ask: Callable[[], _Reply], name: str) -> _Reply:
    pauses = list(_PAUSES)
    while True:
        try:
            return ask()
        except (_BusyError, requests.ReadTimeout) as error:
            if not pauses:
                raise InputError(
                    f"The server is too busy to send the roads of {name} ({error}). Try later, or "
                    f"a smaller area. {_USE_A_FILE}"
                ) from error
            asked, usual = getattr(error, "pause", None), pauses.pop(0)
            time.sleep(usual if asked is None else min(asked, max(_PAUSES)))
        except requests.RequestException as error:
            reason = error if isinstance(error, requests.HTTPError) else type(error).__name__
            raise InputError(
                f"{name} is not a file, and it could not be downloaded ({reason}). Check the "
                f"internet connection. {_USE_A_FILE}"
            ) from error


def _refuse_failure(response: requests.Response, **_: Any) -> None:
    if response.status_code in _BUSY:
        pause = response.headers.get("Retry-After", "")
        raise _BusyError(f"HTTP {response.status_code}", int(pause) if pause.isdecimal() else None)
    response.raise_for_status()


def _request_options() -> dict[str, Any]:
    return {**osmnx.settings.requests_kwargs, "hooks": {"response": _refuse_failure}}


def _geocode(place: str) -> shapely.Geometry:
    url = os.environ.get("DRT_NOMINATIM_URL") or osmnx.settings.nominatim_url
    try:
        with _settings(use_cache=False, nominatim_url=url, requests_kwargs=_request_options()):
            return osmnx.geocode_to_gdf(place).geometry.iloc[0]
    except (TypeError, ValueError) as error:  # How osmnx says "no boundary" and "no such place".
        raise InputError(
            f"{place!r} is neither a file nor a place with a boundary in OpenStreetMap. Check the "
            f"spelling and add the country, as in 'Porto, Portugal'. {_USE_A_FILE}"
        ) from error


@contextmanager
def _settings(**values: Any) -> Iterator[None]:
    """Change osmnx's global settings, and leave them as the user had them."""
    settings = vars(osmnx.settings)
    before = {key: settings[key] for key in values}
    settings.update(values)
    try:
        yield
    finally:
        settings.update(before)


def _query(boundary: shapely.Geometry) -> str:
    scale = metres_per_degree(boundary.centroid.y)
    flat = shapely.transform(boundary, lambda points: points * scale)
    areas = shapely.get_parts(flat.buffer(MARGIN_METRES).simplify(MARGIN_METRES / 20))
    rings = [shapely.get_coordinates(area.exterior)[:-1] / scale for area in areas]
    polygons = [" ".join(f"{lat:.5f} {lon:.5f}" for lon, lat in ring) for ring in rings]

    def within(*selectors: str) -> str:
        return "".join(f'{one}(poly:"{polygon}");' for one in selectors for polygon in polygons)

    classes = "|".join(ROAD_CLASSES + SPECIAL_CLASSES)
    roads = within(f'way["highway"~"^({classes})(_link)?$"]', 'way["route"="ferry"]')
    stops = within('node["highway"="bus_stop"]', 'node["public_transport"="platform"]["bus"="yes"]')
    return (
        f"[out:json][timeout:{max(1, round(osmnx.settings.requests_timeout))}];({roads})->.roads;"
        f'(.roads;node(w.roads);rel(bw.roads)["type"~"^restriction"];{stops});out body;'
    )


def _ask_overpass(query: str) -> list[dict[str, Any]]:
    url = os.environ.get("DRT_OVERPASS_URL") or osmnx.settings.overpass_url
    response = requests.post(
        f"{url.rstrip('/')}/interpreter",
        data={"data": query},
        headers={"User-Agent": "drt-planner"},
        # The server may queue a query before its own clock starts.
        timeout=osmnx.settings.requests_timeout * 1.25,
        **_request_options(),
    )
    try:
        reply = json.loads(response.content)
        elements = list(reply["elements"])
    except (ValueError, KeyError, TypeError):
        raise _BusyError("its reply is not OpenStreetMap data") from None
    # A query that runs out of time or memory still gets status 200, with part of the data.
    if "error" in reply.get("remark", ""):
        raise _BusyError(reply["remark"])
    return elements


def _write(elements: list[dict[str, Any]], path: Path) -> None:
    mutable = osmium.osm.mutable
    with osmium.SimpleWriter(path) as writer:
        for element in elements:
            shared = {"id": element["id"], "tags": element.get("tags", {})}
            if element["type"] == "node":
                writer.add_node(mutable.Node(location=(element["lon"], element["lat"]), **shared))
            elif element["type"] == "way":
                writer.add_way(mutable.Way(nodes=element["nodes"], **shared))
            elif element["type"] == "relation":
                members = [(one["type"][0], one["ref"], one["role"]) for one in element["members"]]
                writer.add_relation(mutable.Relation(members=members, **shared))
