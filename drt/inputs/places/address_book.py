"""Looking up what a cell calls a place: among the user's places, the stops, and then the map."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

from drt.inputs.places.place import Place, point_of
from drt.model.entities import Stop
from network.addresses.gazetteer import Gazetteer
from network.addresses.matches import MOST_CANDIDATES, Match, Miss
from network.addresses.name_index import SAME_PLACE_METRES, metres_between
from network.addresses.similar import SimilarNames
from network.addresses.spelling import name_key
from network.sources.locate import is_download

_REMEMBERED = 50_000  # Texts, with what they were found as.
_OTHER_REMEDIES = "add it to places, or put its latitude and longitude in the cell"


class Found(NamedTuple):
    """A listed stop or a point, and what it was matched to."""

    place: Place
    match: Match


class AddressBook:
    """Every place that an address may name. The map is read only when an address needs it."""

    def __init__(
        self, places: Sequence[Match], stops: Mapping[str, Stop], gazetteer: Gazetteer
    ) -> None:
        """Take the user's places, the usable stops by id, and the map's names."""
        self._places = places
        self._stops = stops
        self._gazetteer = gazetteer
        self._on_map = lru_cache(_REMEMBERED)(self._find_on_map)

    def look_up(self, text: str) -> Found | Miss:
        """Find a place by its name or its address."""
        key = _key(text)
        if places := self._places_by_key.get(key):
            return _own_place(text, places)
        if ids := self._stop_ids_by_key.get(key):
            return _named_stop([self._stops[one] for one in ids])
        found = self._on_map(text)
        if isinstance(found, Match):
            return Found(found.point, found)
        if found.is_ambiguous:
            return found
        own = [self._own_name(one) for one in self._own_names.like(key)]
        return found._replace(candidates=tuple(dict.fromkeys([*own, *found.candidates])))

    def remedy(self, miss: Miss) -> str:
        """The sentences of a fault: why an address was not found, and what to do."""
        candidates = "; ".join(map(repr, miss.candidates[:MOST_CANDIDATES]))
        if miss.is_ambiguous:
            return f"{miss.reason} Write it as one of {candidates}; or {_OTHER_REMEDIES}."
        nearest = f" The nearest are {candidates}." if candidates else ""
        if self._gazetteer.path is None:
            return (
                "It is no stop and none of the places, and these roads hold no addresses."
                f"{nearest} Give an OpenStreetMap file as the roads, {_OTHER_REMEDIES}."
            )
        return f"{miss.reason}{nearest} Correct it, {_OTHER_REMEDIES}.{self._lack_of_addresses()}"

    def _find_on_map(self, text: str) -> Match | Miss:
        return self._gazetteer.finder.find(text)

    def _lack_of_addresses(self) -> str:
        """A sentence on a map that may have been saved with its roads alone; blank for others."""
        path = self._gazetteer.path
        if not path or self._gazetteer.houses or self._gazetteer.settlements:
            return ""
        if is_download(path):
            return f" This download has no addresses. For a new one, delete {path} from the cache."
        return f" {path.name} has no house numbers or villages at all. Use a full extract."

    def _own_name(self, key: str) -> str:
        if key in self._places_by_key:
            return self._places_by_key[key][0].name
        return self._stops[self._stop_ids_by_key[key][0]].name

    @cached_property
    def _own_names(self) -> SimilarNames:
        return SimilarNames([*self._places_by_key, *self._stop_ids_by_key])

    @cached_property
    def _places_by_key(self) -> dict[str, list[Match]]:
        places = defaultdict(list)
        for place in self._places:
            places[_key(place.name)].append(place)
        return dict(places)

    @cached_property
    def _stop_ids_by_key(self) -> dict[str, list[str]]:
        ids = defaultdict(list)
        for stop in self._stops.values():
            if key := _key(stop.name):
                ids[key].append(stop.id)
        return dict(ids)


def _key(name: str) -> str:
    """The key of a name, even of one such as `L` that has nothing but a particle."""
    return name_key(name) or " ".join(name.casefold().split())


def _own_place(text: str, places: list[Match]) -> Found | Miss:
    """The one of the user's places whose names differ only in their spelling that a text means."""
    places = [one for one in places if one.name.casefold() == text.casefold()] or places
    if len({one.point for one in places}) > 1:
        names = tuple(one.name for one in places)
        return Miss(f"It fits {len(places)} of the places.", names, is_ambiguous=True)
    return Found(places[0].point, places[0])


def _named_stop(stops: list[Stop]) -> Found | Miss:
    """The stop of a name. Of several that stand together, as at two kerbs, the first is taken."""
    first = stops[0]
    apart = max(metres_between(point_of(first), point_of(one)) for one in stops)
    if apart > SAME_PLACE_METRES:
        ids = tuple(one.id for one in stops)
        return Miss(f"{len(stops):,} stops have that name.", ids, is_ambiguous=True)
    doubt = f"the first of {len(stops)} stops of that name, up to {apart:.0f} m apart"
    name = f"{first.name}, stop {first.id}"
    return Found(first, Match(point_of(first), name, (doubt,) if len(stops) > 1 else ()))
