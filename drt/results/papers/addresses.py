"""What the papers and the headline say of an address and of what it was found as.

A match is stored as text: the map's name, and after it any doubts in brackets, parted by `;`.
"""

import re
from functools import lru_cache
from typing import NamedTuple

from drt.model.entities import Request, SetAside
from drt.model.timetable import Timetable
from drt.results import tables
from network.addresses.spelling import WORD, folded, name_key, word_key

# A name may end in brackets too, as `Bindlach (station)` and `Halle (Saale)` do. A doubt is a
# clause: it starts with a small letter or a quotation, and has several words.
_DOUBTS = re.compile(r""" \(([a-z'"](?:[^()]|\([^()]*\))*)\)$""")
_LEAST_DOUBT_WORDS = 4
_NAME_AND_KIND = re.compile(r"(.+) \((.+)\)")
# The doubts that bear on finding the door, with a driver's words for each.
_DRIVERS_DOUBTS = (
    (re.compile(r".*(up to [\d.,]+ k?m off)"), r"may be \1"),
    (re.compile(r"(the centre of .*)"), r"planned at \1"),
    (re.compile(r"interpolated .*"), "position estimated"),
)


class DoubtfulAddress(NamedTuple):
    """An address that was not found exactly.

    Attributes:
        typed: What the user wrote.
        match: What it was found as, with the doubts.
        entries: The requests that start or end there.
    """

    typed: str
    match: str
    entries: list[Request | SetAside]


def doubtful_addresses(plan: Timetable) -> list[DoubtfulAddress]:
    """Each address of the requests whose match has a doubt, once, in the order of their table."""
    found: dict[tuple[str, str], list[Request | SetAside]] = {}
    for entry in tables.entries(plan):
        rider = entry.rider
        origin = rider.origin_address, rider.origin_match
        destination = rider.destination_address, rider.destination_match
        for typed, match in (origin, destination):
            if match.endswith(")") and _name_and_doubts(typed, match)[1]:
                found.setdefault((typed, match), []).append(entry)
    return [DoubtfulAddress(*address, entries) for address, entries in found.items()]


@lru_cache(maxsize=10_000)
def address_text(typed: str, match: str) -> str:
    """An address as it was typed, and below it what a driver needs of its match.

    That is what the match adds, such as the town; or the whole match, if it differs by more than
    spelling; and how far off it may be.
    """
    if match in ("", typed):
        return typed
    name, doubts = _name_and_doubts(typed, match)
    said = _phrase_keys(typed)
    first, *others = name.split(", ")
    if _key(first) not in said and (parts := _NAME_AND_KIND.fullmatch(first)):
        first = parts[1]
        others.insert(0, parts[2])
    if _key(first) in said:
        added = ", ".join(part for part in others if _key(part) not in said)
    else:
        added = f"Found as {name}"
    warnings = [
        found.expand(words)
        for doubt in doubts
        for pattern, words in _DRIVERS_DOUBTS
        if (found := pattern.fullmatch(doubt))
    ]
    below = "; ".join(filter(None, [added, *warnings]))
    return f"{typed}\n{below}" if below else typed


def _name_and_doubts(typed: str, match: str) -> tuple[str, list[str]]:
    found = _DOUBTS.search(match)
    if not found or len(found[1].split()) < _LEAST_DOUBT_WORDS or _key(found[1]) in _key(typed):
        return match, []
    return match[: found.start()], found[1].split("; ")


def _key(name: str) -> str:
    """A name without its spelling, so that `Wiesenstr 11 a` is `Wiesenstraße 11a`."""
    return name_key(name).replace(" ", "")


def _phrase_keys(text: str) -> set[str]:
    """The key of each run of whole words in a text."""
    words = [word_key(word).strip() for word in WORD.findall(folded(text))]
    return {"".join(words[start:end]) for end in range(len(words) + 1) for start in range(end)}
