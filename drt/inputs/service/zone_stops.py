"""How a service stands to the day's stops and roads."""

import math

import numpy as np
import shapely

from drt.inputs.matrices.stops import MatrixStopRegistry
from drt.inputs.places.registry import StopRegistry
from drt.model.entities import Stop
from drt.model.service_area import ServiceArea
from drt_base.errors import InputError
from network.geometry import displacement

_SAME_STOP_METRES = 200  # Two sources may place one stop so far apart.


def list_zone_stops(area: ServiceArea, name: str, registry: StopRegistry) -> list[str]:
    """Add the stops of the feed `name` to the listed stops, and return the notes.

    A stop that the user's table lists under the same id stays as it is there.

    Raises:
        InputError: If the user's table has that id for another place.
    """
    stops = {stop.id: stop for zone in area.zones for stop in zone.stops}.values()
    for stop in stops:
        if own := registry.listed.get(stop.id):
            points = np.array([(own.lon, own.lat), (stop.lon, stop.lat)])
            if (metres := math.hypot(*displacement(*points))) > _SAME_STOP_METRES:
                raise InputError(
                    f"{name}: its stop {stop.id} is {metres:,.0f} m from the stop with that id in "
                    "the table of stops. Change the id or the position in that table."
                )
    listed = [
        Stop(id=one.id, name=one.name, lon=one.lon, lat=one.lat, listed=True) for one in stops
    ]
    return registry.add_stops(listed, name) if listed else []


def notes_on_reach(area: ServiceArea, name: str, registry: StopRegistry) -> list[str]:
    """A note on the zones that lie wholly beyond the roads, and have no usable stop.

    Raises:
        InputError: If all of them do.
    """
    if not registry.has_roads:
        return []
    if isinstance(registry, MatrixStopRegistry):  # There are no roads to reach.
        return []
    streets = registry.roads.streets
    points = streets.points[registry.roads.used_streets[streets.street_of_point]]
    roads = shapely.box(*points.min(axis=0), *points.max(axis=0))
    beyond = [
        zone
        for zone in area.zones
        if not (
            roads.intersects(zone.shape) or any(one.id in registry.listed for one in zone.stops)
        )
    ]
    if len(beyond) == len(area.zones):
        west, south, east, north = shapely.total_bounds([one.shape_with_stops for one in beyond])
        raise InputError(
            f"{name}: its zones lie at lat {south:.3f} to {north:.3f}, lon {west:.3f} to "
            f"{east:.3f}, and the roads at {registry.roads.extent}. Give the roads of that place, "
            "or check its coordinate system."
        )
    if not (areas := [zone for zone in beyond if zone.polygons]):
        return []
    return [f"{name}: {len(areas):,} zones, such as {areas[0].id}, lie beyond the roads."]
