"""Looking up an address in a gazetteer.

A name must be the map's, but for what `spelling` sets aside. One that is merely similar is only
ever offered as a candidate. Whatever else is in doubt is said with the match.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

from network.addresses.gazetteer import Gazetteer
from network.addresses.house_numbers import house_number
from network.addresses.localities import REACH_METRES
from network.addresses.matches import (
    MOST_CANDIDATES,
    Match,
    Miss,
    ambiguity,
    candidate_labels,
    label,
    rounded_up,
)
from network.addresses.name_index import (
    Entry,
    EntryKind,
    distinct_places,
    index_by_name,
    metres_between,
)
from network.addresses.parsing import AddressParser, Reading
from network.addresses.similar import SimilarNames
from network.addresses.spelling import name_key
from network.addresses.streets import NUMBERED_KINDS, Street, streets_among
from network.addresses.towns import Towns, is_same_postcode, with_postcode

_REMEMBERED = 20_000  # Names, with their streets.
# A stop or a station this near to a village that it is named after is no rival to it.
_NAMESAKE_METRES = 1500


class _Selection(NamedTuple):
    """The entries of a name in the town that was given, and the streets that those lie on."""

    entries: list[Entry]
    streets: list[Street]
    doubts: tuple[str, ...] = ()


class AddressFinder:
    """Finds addresses and named places on one map."""

    def __init__(self, gazetteer: Gazetteer) -> None:
        self._entries = index_by_name(gazetteer)
        self._towns = Towns(chain.from_iterable(self._entries.values()))
        self._parser = AddressParser(self._entries, self._towns.sizes)
        self._select = lru_cache(_REMEMBERED)(self._selection)
        self._streets = lru_cache(_REMEMBERED)(self._streets_of)
        self._similar = SimilarNames(self._entries)

    def find(self, text: str) -> Match | Miss:
        """Look up an address such as `Street 12`, `12 Street, Town`, or the name of a place."""
        misses = []
        for reading in self._parser.readings(text):
            found = self._find(reading)
            if isinstance(found, Match) or (found and found.is_ambiguous):
                return found
            misses += [found] if found else []
        return misses[0] if misses else self._unknown(text)

    def _find(self, reading: Reading) -> Match | Miss | None:
        """Look up one reading. None if it has a number, and its name is that of no street."""
        everywhere = self._select(reading.name, (), "", bool(reading.number))
        if not everywhere.entries:
            return None
        chosen = self._select(reading.name, reading.towns, reading.postcode, bool(reading.number))
        if not chosen.entries:
            towns = ", ".join(self._towns.names[key] for key in reading.towns)
            return self._elsewhere(everywhere, reading, f"The map does not have it in {towns}.")
        doubts = list(chosen.doubts)
        if reading.unknown:
            unknown = " and ".join(map(repr, reading.unknown))
            if not self._may_pass_over(reading, chosen.entries):
                return self._elsewhere(everywhere, reading, f"The map has no town {unknown}.")
            doubts.append(f"{unknown} is not used")
        found = _with_number(chosen, reading) if reading.number else _by_name(chosen, reading)
        if isinstance(found, Miss):
            return found
        is_village = any(one.kind is EntryKind.SETTLEMENT for one in chosen.entries)
        if reading.name in self._towns.names and not (reading.number or is_village):
            doubts.append("a town has that name too")
        return found._replace(doubts=(*found.doubts, *doubts))

    def _may_pass_over(self, reading: Reading, entries: Sequence[Entry]) -> bool:
        """Whether the unknown words of a reading cannot be a town that contradicts the map."""
        is_placed = reading.towns or (reading.postcode and with_postcode(entries, reading.postcode))
        are_places = all(name_key(one) in self._entries for one in reading.unknown)
        return bool(is_placed or are_places) or not any(one.locality.town for one in entries)

    def _selection(
        self, name: str, towns: tuple[str, ...], postcode: str, has_number: bool
    ) -> _Selection:
        """The entries of a name in some towns. A postcode only chooses among them."""
        entries = self._entries[name]
        if has_number:
            entries = [one for one in entries if one.kind in NUMBERED_KINDS]
        doubts = []
        for town in sorted(towns, key=self._towns.sizes.__getitem__):
            inside = self._towns.in_town(entries, town)
            if entries and not inside:
                doubts.append(f"near {self._towns.names[town]}, and perhaps not in it")
            entries = inside or self._towns.near_town(entries, town)
        if postcode and entries:
            entries = self._in_postcode(entries, postcode)
            mapped = {one.locality.postcode for one in entries} - {""}
            if mapped and not any(is_same_postcode(one, postcode) for one in mapped):
                doubts.append(f"the map's postcode there is {min(mapped)}")
        kept = set(map(id, entries))
        streets = []
        for street in self._streets(name) if entries else ():
            # The rest of a street counts too, as far as it is not known to be in another town.
            if own := {one.locality.town for one in street.entries if id(one) in kept}:
                part = [one for one in street.entries if one.locality.town in {*own, ""}]
                streets.append(street if len(part) == len(street.entries) else Street(part))
        return _Selection(entries, streets, tuple(doubts))

    def _in_postcode(self, entries: list[Entry], postcode: str) -> list[Entry]:
        """The entries in a postcode; or else those whose own is unknown; or else all."""
        unknown = [one for one in entries if not one.locality.postcode]
        return with_postcode(entries, postcode) or unknown or entries

    def _streets_of(self, name: str) -> list[Street]:
        return streets_among(self._entries[name])

    def _elsewhere(self, everywhere: _Selection, reading: Reading, reason: str) -> Miss:
        entries = _one_of_each(everywhere, reading.number)
        return Miss(reason, candidate_labels(entries, reading)[:MOST_CANDIDATES])

    def _unknown(self, text: str) -> Miss:
        """The miss of a text without a reading, with the most similar names, in its town first."""
        names, towns = self._parser.outline(text)
        numbered = self._parser.number_in(text)
        near: list[str] = []
        far: list[str] = []
        for key in self._similar.like(*names):
            in_town = self._select(key, towns, "", False)
            chosen = in_town if in_town.entries else self._select(key, (), "", False)
            labels = candidate_labels(_one_of_each(chosen, numbered.number), numbered)
            (near if in_town.entries else far).extend(labels[:2])
        candidates = tuple(dict.fromkeys(near + far))[:MOST_CANDIDATES]
        return Miss("The map has no such address or place.", candidates)


def _one_of_each(chosen: _Selection, number: str) -> list[Entry]:
    """An entry for each street, with a house number, and one for each other place."""
    streets = [one.main._replace(number=number) for one in chosen.streets]
    places = [one for one in chosen.entries if one.kind not in NUMBERED_KINDS]
    return streets + distinct_places(places[: 10 * MOST_CANDIDATES])


def _with_number(chosen: _Selection, reading: Reading) -> Match | Miss:
    """The house of a reading, or an estimate on its street if the map lacks the number."""
    number = house_number(reading.number)
    found = [(street, street.houses(number)) for street in chosen.streets]
    houses = [house for _, own in found for house in own]
    if len(houses) > 1:
        kept = set(map(id, chosen.entries))
        houses = distinct_places([one for one in houses if id(one) in kept] or houses)
    # A map lacks many numbers, so a street of that name in another town is a rival even without.
    towns = {one.locality.town for one in houses} - {""}
    is_as_given = any(one.locality.is_stated for one in houses) and any(
        name_key(town) in reading.towns for town in towns
    )
    rivals = [
        street.main._replace(number=reading.number)
        for street, own in found
        if not (own or is_as_given or street.main.locality.town in towns)
    ]
    if len(houses) + len(rivals) > 1:
        return ambiguity(houses + rivals, reading)
    if houses:
        (house,) = houses
        doubts = ("interpolated along the street",) if house.is_interpolated else ()
        names_district = name_key(house.locality.district) in reading.towns
        return Match(house.point, label(house, reading, in_full=names_district), doubts)
    return _estimated(chosen.streets[0], reading)


def _estimated(street: Street, reading: Reading) -> Match:
    point, basis, metres = street.estimate(house_number(reading.number) if reading.number else None)
    cause = f"number {reading.number} is not on the map" if reading.number else "no house number"
    doubt = f"{cause}: placed {basis}, up to {rounded_up(metres)} off"
    return Match(point, label(street.main._replace(number="")), (doubt,))


def _by_name(chosen: _Selection, reading: Reading) -> Match | Miss:
    """The village, place or street that a reading without a number names."""
    villages = [one for one in chosen.entries if one.kind is EntryKind.SETTLEMENT]

    def is_namesake(entry: Entry) -> bool:
        return any(
            metres_between(entry.point, one.point) <= max(REACH_METRES[one.tag], _NAMESAKE_METRES)
            for one in villages
        )

    others = [one for one in chosen.entries if one.kind not in NUMBERED_KINDS]
    streets = [one for one in chosen.streets if not is_namesake(one.main)]
    major = [one for one in others if one.kind < EntryKind.STREET]
    if not (major or villages or streets):
        major = others
    major.sort(key=lambda one: one.kind)
    places = distinct_places(villages + [one for one in major if not is_namesake(one)])
    if len(places) == 1 and len(streets) == 1 and not villages:
        # A stop is often named after its street, and then the name may mean any house there.
        metres = streets[0].farthest_metres(places[0].point)
        if streets[0].passes(places[0].point):
            doubt = f"if the street of that name is meant, up to {rounded_up(metres)} off"
            return Match(places[0].point, label(places[0]), (doubt,))
    rivals = places + [one.main._replace(number="") for one in streets]
    if len(rivals) > 1:
        return ambiguity(rivals, reading)
    if streets:
        return _estimated(streets[0], reading)
    doubts = (f"the centre of the {villages[0].tag.replace('_', ' ')}",) if villages else ()
    # A word such as `Rathaus` names something in every town, of which the map may have only one.
    is_one_word = places[0].kind is EntryKind.PLACE and " " not in places[0].name
    if is_one_word and places[0].locality.town and not (reading.towns or reading.postcode):
        doubts = ("the only one of that name on the map",)
    return Match(places[0].point, label(places[0]), doubts)
