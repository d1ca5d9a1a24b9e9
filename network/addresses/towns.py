"""Keeping those entries of a name that lie in the town or the postcode that an address gives."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np
from scipy.spatial import KDTree

from network.addresses.localities import in_metres
from network.addresses.name_index import Entry, EntryKind
from network.addresses.parsing import postcode_key
from network.addresses.records import Locality
from network.addresses.spelling import name_key
from network.sources.ways import Point

_EDGE_METRES = 500  # How far beyond a town an entry may be, as the towns of most are estimated.
_OUTLYING_METRES = 3000  # The same for a village, whose postal town the map may not tell.
# What is left out of a town's full name, as of Frankfurt am Main and Stratford-upon-Avon.
_ADDITION = re.compile(r" (?:am|an der|im|in|bei|ob der|upon|on|sur) .*|[-/(].*")


class Towns:
    """The towns and villages of a map, by their keys.

    Attributes:
        sizes: How many entries each has.
        names: Its name.
    """

    def __init__(self, entries: Iterable[Entry]) -> None:
        points_of: dict[Locality, list[Point]] = defaultdict(list)
        self._postal: set[str] = set()  # The towns that addresses are known to give.
        self.names: dict[str, str] = {}
        for entry in entries:
            points_of[entry.locality].append(entry.point)
            if entry.kind is EntryKind.SETTLEMENT and entry.tag in ("city", "town"):
                self._postal.add(name_key(entry.name))
        self._points: dict[str, list[Point]] = defaultdict(list)
        for locality, points in points_of.items():
            for key, name in _names_by_key(locality).items():
                self._points[key] += points
                self.names.setdefault(key, name)
            if locality.is_stated:
                self._postal.add(name_key(locality.town))
        self.sizes = {key: len(points) for key, points in self._points.items()}
        self._trees: dict[str, KDTree] = {}

    def in_town(self, entries: Sequence[Entry], town: str) -> list[Entry]:
        """The entries that the map puts in a town."""
        return [one for one in entries if town in _names_by_key(one.locality)]

    def near_town(self, entries: Sequence[Entry], town: str) -> list[Entry]:
        """The entries that may yet belong to a town: on its edge, or in a village around it."""
        if town not in self._trees:
            self._trees[town] = KDTree(in_metres(self._points[town]))
        distances, _ = self._trees[town].query(in_metres([one.point for one in entries]))
        return [
            entry
            for entry, metres in zip(entries, np.ravel(distances), strict=True)
            if metres <= self._reach_metres(entry.locality, town)
        ]

    def _reach_metres(self, locality: Locality, town: str) -> float:
        if town not in self._postal:
            return _EDGE_METRES
        if locality.is_stated:
            return 0
        return _EDGE_METRES if name_key(locality.town) in self._postal else _OUTLYING_METRES


def with_postcode(entries: Sequence[Entry], postcode: str) -> list[Entry]:
    """The entries that have a postcode, or a longer or shorter form of it."""
    return [one for one in entries if is_same_postcode(one.locality.postcode, postcode)]


def is_same_postcode(mapped: str, typed: str) -> bool:
    """Whether a postcode of the map agrees with the key of one that was typed."""
    key = postcode_key(mapped)
    return bool(key) and (key.startswith(typed) or typed.startswith(key))


@lru_cache(maxsize=100_000)
def _names_by_key(locality: Locality) -> dict[str, str]:
    """The names that an address may give for a locality, in full and short."""
    names = [*locality.names, *(_ADDITION.sub("", name) for name in locality.names)]
    return {key: name for name in reversed(names) if (key := name_key(name))}
