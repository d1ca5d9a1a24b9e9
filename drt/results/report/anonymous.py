"""A plan without what names its riders and its drivers, for a report that is to be shared.

Sentences may quote any cell of the user's tables. So they are left out whole, and never edited.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import astuple, replace

from drt.model.entities import Request, Rider, SetAside, Stop
from drt.model.timetable import Timetable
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
)
_PERSONAL_TABLES = "requests", "fleet", "places"


def anonymised(plan: Timetable) -> Timetable:
    """The same routes and times, without names, phones, notes, addresses or the user's columns.

    A request's id may be a name too, so each becomes `#` and its place in the table of riders.
    Listed stops and vehicles keep their ids, unless those hold the name of a rider or a driver.
    """
    entries = tables.entries(plan)
    unnamed = [
        replace(entry, id=f"#{number}", rider=Rider(), journey="", extras={})
        for number, entry in enumerate(entries, start=1)
    ]
    new_ids = {old.id: new.id for old, new in zip(entries, unnamed, strict=True)}
    riders = [one.rider for one in (*entries, *(plan.changes or ()))]
    people = _Phrases([*(one.name for one in riders), *(one.driver for one in plan.vehicles)])
    stops = tuple(_stop(stop, number, people) for number, stop in enumerate(plan.stops, start=1))
    vehicles = tuple(
        replace(one, id=f"#{number}" if people.occur_in(one.id) else one.id, driver="", extras={})
        for number, one in enumerate(plan.vehicles, start=1)
    )
    # A vehicle that has left the fleet has no driver on record to compare its id with.
    vehicle_ids = {old.id: new.id for old, new in zip(plan.vehicles, vehicles, strict=True)}
    vehicle_ids[""] = ""
    changes = plan.changes and tuple(
        replace(
            one,
            request_id=new_ids.get(one.request_id, "withdrawn"),
            rider=Rider(),
            old_vehicle=vehicle_ids.get(one.old_vehicle, "withdrawn"),
            new_vehicle=vehicle_ids.get(one.new_vehicle, "withdrawn"),
            reason="",
        )
        for one in plan.changes
    )
    return replace(
        plan,
        stops=stops,
        requests=tuple(one for one in unnamed if isinstance(one, Request)),
        set_aside=tuple(
            replace(one, reason=_opening(one.reason))
            for one in unnamed
            if isinstance(one, SetAside)
        ),
        vehicles=vehicles,
        unserved={number: _opening(reason) for number, reason in plan.unserved.items()},
        changes=changes,
        notes=_notes(plan, _Phrases(_personal_texts(plan, stops))),
    )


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


def _stop(stop: Stop, number: int, people: _Phrases) -> Stop:
    """An address loses its name and its id, which is its coordinates."""
    if stop.listed and not people.occur_in(f"{stop.id} {stop.name}"):
        return replace(stop, extras={})
    return replace(stop, id=f"Place {number}", name="", extras={})


def _opening(reason: str) -> str:
    known = (f"{opening}. " for opening in _REASON_OPENINGS if reason.startswith(opening))
    return next(known, "") + "riders.csv has the full reason."


def _personal_texts(plan: Timetable, new_stops: Iterable[Stop]) -> Iterator[str]:
    """Every text that the anonymised plan leaves out."""
    for entry in (*plan.requests, *plan.set_aside):
        yield from (entry.id, entry.journey, *astuple(entry.rider), *entry.extras.values())
    for change in plan.changes or ():
        yield from (change.request_id, *astuple(change.rider))
    for vehicle in plan.vehicles:
        yield from (vehicle.driver, *vehicle.extras.values())
    for stop, new in zip(plan.stops, new_stops, strict=True):
        if stop.id != new.id:
            yield from (stop.id, stop.name)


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
