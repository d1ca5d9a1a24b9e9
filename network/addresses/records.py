"""The things that a map names. A point is (longitude, latitude) in degrees."""

from typing import NamedTuple

from drt_base.arrays import Floats
from network.sources.ways import Point

BUS_STOP = "bus_stop"


class Locality(NamedTuple):
    """Where something lies, in the words of an address. Whatever is unknown is blank.

    Attributes:
        town: The town of its address: that in its tags, or else that of its surroundings.
        is_stated: Whether the town is that in its tags.
        district: The village, hamlet or suburb in which it lies.
        nearest_town: The city, town or village to which it is nearest, for the size of that.
        postcode: That in its tags, or else that of a house nearby.
    """

    town: str = ""
    is_stated: bool = False
    district: str = ""
    nearest_town: str = ""
    postcode: str = ""

    @property
    def names(self) -> tuple[str, ...]:
        """Every name that an address may give for it."""
        return tuple(filter(None, (self.town, self.district, self.nearest_town)))


class House(NamedTuple):
    """A house address.

    Attributes:
        street: Its street; or its village, where the houses are numbered without streets.
        number: Its number as the map writes it, such as `12a` or `12-14`.
        point: Its node, or the centre of its building.
        locality: Its town.
        is_interpolated: Whether the map has it only as part of a range along a line.
    """

    street: str
    number: str
    point: Point
    locality: Locality = Locality()
    is_interpolated: bool = False

    @property
    def town(self) -> str:
        """The town of its address; blank if the map names none nearby."""
        return self.locality.town


class NamedPlace(NamedTuple):
    """A clinic, a school, a shop, a station, a bus stop or the like.

    Attributes:
        name: Its name.
        kind: The value of its main OpenStreetMap tag, such as `hospital` or `bus_stop`.
        point: Its node, or the centre of its outline.
        locality: Its town.
        other_names: Its short, official and alternative names.
    """

    name: str
    kind: str
    point: Point
    locality: Locality = Locality()
    other_names: tuple[str, ...] = ()

    @property
    def town(self) -> str:
        """The town of its address; blank if the map names none nearby."""
        return self.locality.town


class Settlement(NamedTuple):
    """A town, a village or a part of one. `kind` is its `place` tag, such as `hamlet`."""

    name: str
    kind: str
    point: Point
    other_names: tuple[str, ...] = ()


class NamedStreet(NamedTuple):
    """One way of a named street or path. `kind` is its `highway` tag, and `points` its line."""

    name: str
    kind: str
    points: Floats
    other_names: tuple[str, ...] = ()
