"""The names of places and streets, for writing on a map."""

from typing import Literal, NamedTuple


class MapName(NamedTuple):
    """A name and where to write it.

    Attributes:
        text: The name.
        kind: What it names.
        lon: The longitude of its middle, in degrees.
        lat: The latitude of its middle, in degrees.
        bearing: For a street, its direction there, in degrees clockwise from north.
        metres: For a street, the length of the stretch that it names.
    """

    text: str
    kind: Literal["town", "village", "neighbourhood", "street"]
    lon: float
    lat: float
    bearing: float = 90.0
    metres: float = 0.0
