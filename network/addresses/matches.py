"""The result of looking up an address, and the words for it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from network.addresses.name_index import Entry, EntryKind
from network.addresses.parsing import Reading
from network.sources.ways import Point

MOST_CANDIDATES = 5
_KIND_WORDS = {EntryKind.STATION: "station", EntryKind.BUS_STOP: "bus stop"}


class Match(NamedTuple):
    """Where an address was found.

    Attributes:
        point: Its (lon, lat).
        name: What lies there, in the map's spelling, as in `Peuntstraße 20, Bindlach`.
        doubts: Each way in which it may not be quite what was meant, as a clause.
    """

    point: Point
    name: str
    doubts: tuple[str, ...] = ()

    @property
    def text(self) -> str:
        """Its name with its doubts, for a reader who is to check it."""
        return f"{self.name} ({'; '.join(self.doubts)})" if self.doubts else self.name


class Miss(NamedTuple):
    """Why an address was not found.

    Attributes:
        reason: A sentence that says so.
        candidates: What may have been meant, each as it could be typed.
        is_ambiguous: Whether all the candidates fit. Otherwise none does.
    """

    reason: str
    candidates: tuple[str, ...] = ()
    is_ambiguous: bool = False


def label(entry: Entry, reading: Reading | None = None, *, in_full: bool = False) -> str:
    """An entry as an address, with its house number on the side on which `reading` has it.

    `in_full` adds the village or suburb, to tell it from others.
    """
    name = entry.name
    if (word := _KIND_WORDS.get(entry.kind)) and word not in name.lower():
        name = f"{name} ({word})"
    if entry.number:
        is_first = reading and reading.is_number_first
        name = f"{entry.number} {name}" if is_first else f"{name} {entry.number}"
    locality = entry.locality
    towns = [locality.district, locality.town] if in_full else [locality.town]
    if in_full and locality.town == entry.name:
        towns.append(locality.nearest_town)
    others = (town for town in dict.fromkeys(towns) if town not in ("", entry.name))
    return ", ".join([name, *others])


def candidate_labels(entries: Sequence[Entry], reading: Reading | None = None) -> tuple[str, ...]:
    """Labels that tell some entries apart. Where words cannot, the position is added."""
    entries = sorted(entries, key=lambda one: not one.locality.town)
    labels = [label(one, reading) for one in entries]
    if len(set(labels)) < len(labels) or any(one.kind is EntryKind.SETTLEMENT for one in entries):
        labels = [label(one, reading, in_full=True) for one in entries]
    return tuple(
        f"{text} at {entry.point[1]:.5f}, {entry.point[0]:.5f}"
        if labels.count(text) > 1 or not (entry.locality.town or len(entries) == 1)
        else text
        for text, entry in zip(labels, entries, strict=True)
    )


def ambiguity(entries: Sequence[Entry], reading: Reading) -> Miss:
    """The miss of an address that fits each of several entries."""
    labels = candidate_labels(entries, reading)[:MOST_CANDIDATES]
    return Miss(f"It fits {len(entries):,} places on the map.", labels, is_ambiguous=True)


def rounded_up(metres: float) -> str:
    """A distance that is an estimate, as in `250 m` or `1.4 km`."""
    if metres <= 950:
        return f"{50 * math.ceil(metres / 50)} m"
    return f"{math.ceil(metres / 100) / 10:g} km"
