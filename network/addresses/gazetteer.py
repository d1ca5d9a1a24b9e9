"""The addresses and names of an OpenStreetMap file, read when first needed and then cached."""

import json
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from drt_base import cache
from drt_base.arrays import offsets
from drt_base.errors import InputError
from drt_base.progress import progress_bar
from network.addresses.records import House, Locality, NamedPlace, NamedStreet, Settlement

if TYPE_CHECKING:
    from network.addresses.finder import AddressFinder


class _Names(NamedTuple):
    """The part of a gazetteer that a drawn map needs, which is quick to read."""

    settlements: list[Settlement]
    streets: list[NamedStreet]


class _Addresses(NamedTuple):
    """The part of a gazetteer that only the look-up of addresses needs."""

    houses: list[House]
    places: list[NamedPlace]
    settlement_localities: list[Locality]
    street_localities: list[Locality]


class Gazetteer:
    """What a map names. Reading any list raises an `InputError` if the file has since gone.

    Attributes:
        path: The OpenStreetMap file. None for roads of another source, and then all is empty.
    """

    def __init__(self, path: Path | None) -> None:
        self.path = path and path.absolute()

    def __reduce__(self) -> tuple[Any, ...]:
        """Send only the path to a worker, which looks up no address."""
        return Gazetteer, (self.path,)

    @property
    def settlements(self) -> list[Settlement]:
        """The cities, towns, villages, hamlets and their named parts."""
        return self._names.settlements

    @property
    def streets(self) -> list[NamedStreet]:
        """Each way of a named street or path, whether or not a vehicle may use it."""
        return self._names.streets

    @property
    def houses(self) -> list[House]:
        """The house addresses. One that several objects carry is listed for each."""
        return self._addresses.houses

    @property
    def places(self) -> list[NamedPlace]:
        """The named places, among them the bus stops."""
        return self._addresses.places

    @property
    def settlement_localities(self) -> list[Locality]:
        """The locality of each of the `settlements`."""
        return self._addresses.settlement_localities

    @property
    def street_localities(self) -> list[Locality]:
        """The locality of the middle of each of the `streets`."""
        return self._addresses.street_localities

    @cached_property
    def finder(self) -> "AddressFinder":
        """Looks up addresses among all of these."""
        from network.addresses.finder import AddressFinder

        return AddressFinder(self)

    @cached_property
    def _names(self) -> _Names:
        if self.path is None:
            return _Names([], [])
        return _unpack_names(self._cached("names", _read_names))

    @cached_property
    def _addresses(self) -> _Addresses:
        if self.path is None:
            return _Addresses([], [], [], [])
        return _unpack_addresses(
            self._cached("addresses", lambda path: _read_addresses(path, self._names))
        )

    def _cached(self, part: str, read: Callable[[Path], cache.Arrays]) -> cache.Arrays:
        path = self.path
        if not (path and path.is_file()):
            raise InputError(f"{path}: the file has gone since its roads were loaded. Put it back.")
        with progress_bar(f"Reading the map's {part}"):
            return cache.cached("roads", (path, part), lambda: read(path))


def _read_names(path: Path) -> cache.Arrays:
    from network.sources.osm.names import read_names

    settlements, streets = read_names(path)
    texts = [(one.name, one.kind, one.other_names) for one in streets]
    return {
        "records": _as_bytes([settlements, texts]),
        "first_point": offsets([len(one.points) for one in streets]),
        "points": np.concatenate([np.empty((0, 2)), *(one.points for one in streets)]),
    }


def _unpack_names(arrays: cache.Arrays) -> _Names:
    settlements, texts = json.loads(arrays["records"].tobytes())
    lines = np.split(arrays["points"], arrays["first_point"][1:])[:-1]
    return _Names(
        [
            Settlement(name, kind, tuple(point), tuple(others))
            for name, kind, point, others in settlements
        ],
        [
            NamedStreet(name, kind, line, tuple(others))
            for (name, kind, others), line in zip(texts, lines, strict=True)
        ],
    )


def _read_addresses(path: Path, names: _Names) -> cache.Arrays:
    """Read the houses and places, and find all localities. Each different one is stored once."""
    from network.addresses.localities import Surroundings
    from network.sources.osm.addresses import read_addresses

    houses, places = read_addresses(path)
    tagged: list[House | NamedPlace] = [*houses, *places]
    points = [one.point for one in (*tagged, *names.settlements)]
    points += [tuple(one.points[len(one.points) // 2]) for one in names.streets]
    stated = [one.locality for one in tagged] + [Locality()] * (len(points) - len(tagged))
    localities = Surroundings(names.settlements, tagged).localities(points, stated)
    numbers = {locality: number for number, locality in enumerate(dict.fromkeys(localities))}
    records = [
        [(one.street, one.number, one.point, one.is_interpolated) for one in houses],
        [(one.name, one.kind, one.point, one.other_names) for one in places],
        len(names.settlements),
        list(numbers),
    ]
    return {
        "records": _as_bytes(records),
        "localities": np.array([numbers[one] for one in localities], np.int32),
    }


def _unpack_addresses(arrays: cache.Arrays) -> _Addresses:
    houses, places, settlement_count, fields = json.loads(arrays["records"].tobytes())
    different = [Locality(*one) for one in fields]
    localities = (different[number] for number in arrays["localities"].tolist())
    return _Addresses(
        houses=[
            House(street, number, tuple(point), next(localities), is_interpolated)
            for street, number, point, is_interpolated in houses
        ],
        places=[
            NamedPlace(name, kind, tuple(point), next(localities), tuple(others))
            for name, kind, point, others in places
        ],
        settlement_localities=[next(localities) for _ in range(settlement_count)],
        street_localities=list(localities),
    )


def _as_bytes(records: object) -> np.ndarray:
    """Records as JSON, since an array of texts gives each the room of the longest."""
    return np.frombuffer(json.dumps(records).encode(), np.uint8)
