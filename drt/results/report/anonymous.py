"""A plan without what names its riders and its drivers, for a report that is to be shared.

Sentences may quote any cell of the user's tables. So they are left out whole, and never edited.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import astuple, replace

from drt.model.entities import Request, Rider, SetAside, Stop
from drt.model.fleet import Vehicle
from drt.model.timetable import Timetable
from drt.model.transit import PROTECTED
from drt.results import tables
from drt.results.papers.wording import counted

# The openings of reasons, which are known to quote nothing.
_REASON_OPENINGS = (
    "Impossible even alone",
    "No room in this plan",
    "Left out by the solver",
    "Its journey is served whole or not at all",
    "No stop within walking distance",
    "Too short to ride",
    "Invalid",
    PROTECTED,
)
_PERSONAL_TABLES = "requests", "fleet", "places"


def anonymised(plan: Timetable) -> Timetable:
    """The same routes and times, without names, phones, notes, addresses or the user's columns.

    A request's id may be a name too, so each becomes `#` and its place in the table of riders.
    Listed stops and vehicles keep their ids, unless those hold part of a rider's or driver's name.
    The changes and the ignored columns, which only the scheduler needs, are left out.
    """
    rows = [
        replace(entry, id=f"#{number}", rider=Rider(), journey="", extras={})
        for number, entry in enumerate(tables.entries(plan), start=1)
    ]
    people = _names_of_people(plan)
    unnamed = replace(
        plan,
        stops=tuple(_stop(stop, number, people) for number, stop in enumerate(plan.stops, 1)),
        requests=tuple(_without_walk_lines(row) for row in rows if isinstance(row, Request)),
        set_aside=tuple(
            replace(row, reason=_opening(row.reason)) for row in rows if isinstance(row, SetAside)
        ),
        vehicles=tuple(
            _vehicle(vehicle, number, people) for number, vehicle in enumerate(plan.vehicles, 1)
        ),
        unserved={number: _opening(reason) for number, reason in plan.unserved.items()},
    )
    notes = _notes(plan, _Phrases(_personal_texts(plan, unnamed)))
    return replace(unnamed, changes=None, ignored_columns=(), notes=notes)


class _Phrases:
    """Texts to look for in others as whole words, whatever their case and their punctuation."""

    def __init__(self, texts: Iterable[str]) -> None:
        phrases = set(map(_words, set(texts)))
        # A lone letter or a small number identifies nobody, and is in most sentences.
        self._phrases = {one for one in phrases if not re.fullmatch(r"\w?|\d\d", "".join(one))}
        self._lengths = {len(phrase) for phrase in self._phrases}

    def occur_in(self, text: str) -> bool:
        """Whether any of them is part of a text."""
        words = _words(text)
        return any(
            words[start : start + length] in self._phrases
            for length in self._lengths
            for start in range(len(words) - length + 1)
        )


def _words(text: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\W_]+", text.casefold()))


def _names_of_people(plan: Timetable) -> _Phrases:
    """The names of the riders and the drivers, whole and word by word."""
    names = {entry.rider.name for entry in tables.entries(plan)}
    names |= {change.rider.name for change in plan.changes or ()}
    names |= {vehicle.driver for vehicle in plan.vehicles}
    return _Phrases([*names, *(word for name in names for word in _words(name) if word.isalpha())])


def _without_walk_lines(request: Request) -> Request:
    """A request whose walks are not drawn, because each would lead to a rider's door."""
    to_stop, from_stop = request.origin_walk, request.destination_walk
    return replace(
        request,
        origin_walk=to_stop and replace(to_stop, line=()),
        destination_walk=from_stop and replace(from_stop, line=()),
    )


def _vehicle(vehicle: Vehicle, number: int, people: _Phrases) -> Vehicle:
    new_id = f"#{number}" if people.occur_in(vehicle.id) else vehicle.id
    return replace(vehicle, id=new_id, driver="", extras={})


def _stop(stop: Stop, number: int, people: _Phrases) -> Stop:
    """An address loses its name and its id, which is its coordinates."""
    if stop.listed and not people.occur_in(f"{stop.id} {stop.name}"):
        return replace(stop, extras={})
    return replace(stop, id=f"Place {number}", name="", extras={})


def _opening(reason: str) -> str:
    known = (f"{opening}. " for opening in _REASON_OPENINGS if reason.startswith(opening))
    return next(known, "") + "riders.csv has the full reason."


def _personal_texts(plan: Timetable, unnamed: Timetable) -> Iterator[str]:
    """Every text that the anonymised plan leaves out."""
    for entry in tables.entries(plan):
        yield from (entry.id, entry.journey, *astuple(entry.rider), *entry.extras.values())
    for change in plan.changes or ():
        yield from (change.request_id, *astuple(change.rider))
    for vehicle in plan.vehicles:
        yield from (vehicle.driver, *vehicle.extras.values())
    for stop, new in zip(plan.stops, unnamed.stops, strict=True):
        if stop.id != new.id:
            yield from (stop.id, stop.name)
    vehicle_ids = {vehicle.id for vehicle in plan.vehicles}
    vehicle_ids |= {change.old_vehicle for change in plan.changes or ()}
    yield from vehicle_ids.difference(vehicle.id for vehicle in unnamed.vehicles)


def _notes(plan: Timetable, personal: _Phrases) -> tuple[str, ...]:
    """The notes that neither name a table with people in it nor repeat a personal text."""
    names = [f"the {role} table" for role in _PERSONAL_TABLES]
    names += [plan.sources[role] for role in _PERSONAL_TABLES if role in plan.sources]
    kept = [
        note
        for note in plan.notes
        if not (any(name in note for name in names) or personal.occur_in(note))
    ]
    if hidden := len(plan.notes) - len(kept):
        kept.append(
            f"This anonymous report leaves out {counted(hidden, 'note')} on the riders and the "
            "fleet. summary.json has them all."
        )
    return tuple(kept)
