"""A place, as a row of a table gives it: a listed stop or an address."""

from drt.model.entities import Stop
from network.sources.ways import Point

Place = Stop | Point


def point_of(place: Place) -> Point:
    """The longitude and latitude of a place, as they were given."""
    return (place.lon, place.lat) if isinstance(place, Stop) else place
