"""Splitting an address into its name, house number, towns and postcode.

Addresses come in any order and with or without commas. So each run of words that the map knows as
a name is tried, and it makes a reading if the rest of the text can be accounted for.
"""

import re
from collections.abc import Container, Iterator, Mapping
from typing import NamedTuple

from network.addresses.house_numbers import NUMBER
from network.addresses.spelling import WORD, folded, name_key, word_key

_MOST_WORDS = 40
_END = r"(?![^\W_])"
_START = r"(?<![^\W_])"
_NUMBER_SIGN = r"(?:(?:nr|no|n|n\.o|num|hausnr|hausnummer|number)\.? ?|# ?)"
_NUMBER_AFTER = re.compile(rf"[\s.]*(?P<comma>,)?\s*{_NUMBER_SIGN}?(?P<number>{NUMBER}){_END}")
_NUMBER_BEFORE = re.compile(rf"{_START}{_NUMBER_SIGN}?(?P<number>{NUMBER})[\s.]*(?P<comma>,)?\s*$")
_POSTCODE = re.compile(
    rf"{_START}(?:[a-z]{{1,2}}-)?("
    r"[0-9]{5}-[0-9]{3,4}|[0-9]{4}-[0-9]{3}|[0-9]{2}-[0-9]{3}|[0-9]{3} [0-9]{2}"
    r"|[0-9]{4} ?[a-z]{2}(?![.'-])|[0-9]{4,6}"  # With letters in the Netherlands.
    r"|[a-z]{1,2}[0-9][a-z0-9]? ?[0-9][a-z]{2}|[a-z][0-9][a-z] ?[0-9][a-z][0-9]"  # UK and Canada.
    rf"){_END}"
)
_LIKE_A_POSTCODE = re.compile(r"[0-9]{4,}(-[0-9]{3,4})?")
# A flat or a floor, which is behind the same door as far as a vehicle is concerned.
_UNIT = re.compile(
    rf"{_START}(?:(?:flat|apt|apartment|app|unit|suite|room|floor|whg|wohnung|top|zimmer|etage)"
    r"\.? ?#?(?:[0-9]+[a-z]?|[a-z])"
    r"|[0-9]{1,2}(?:\.|st|nd|rd|th|e|er|eme|\.?o)? ?(?:floor|og|stock|etage|andar|piso|piano)"
    r"|[0-9]{1,2}\.?o? ?(?:esq|esquerdo|dto|dt|direito|izq|dcha)|eg|dg|r/c)"
    rf"{_END}"
)
_SEPARATOR = re.compile(r"[,;()\[\]\n|]| [-/] ")
_COUNTRIES = (
    "germany deutschland austria österreich switzerland schweiz suisse france portugal spain "
    "españa italy italia netherlands nederland belgium finland suomi sweden sverige poland polska "
    "ireland uk unitedkingdom england scotland wales usa unitedstates canada brazil brasil"
)
_FILLERS = frozenset(map(name_key, f"{_COUNTRIES} ot ortsteil in bei near cedex".split()))


class Reading(NamedTuple):
    """One way to understand an address.

    Attributes:
        name: The key of its street or place.
        number: Its house number, in lower case; blank if it has none.
        is_number_first: Whether that stands before the name.
        towns: The keys of the towns and villages that it names besides.
        postcode: Its postcode, as `postcode_key` gives it; blank if it has none.
        unknown: The parts of it that mean nothing to the map.
    """

    name: str
    number: str = ""
    is_number_first: bool = False
    towns: tuple[str, ...] = ()
    postcode: str = ""
    unknown: tuple[str, ...] = ()


class _Context(NamedTuple):
    """What a text holds besides a name and a number. The attributes are those of `Reading`."""

    towns: tuple[str, ...] = ()
    postcode: str = ""
    unknown: tuple[str, ...] = ()


def postcode_key(text: str) -> str:
    """A postcode in lower case, without spaces."""
    return text.lower().replace(" ", "")


class AddressParser:
    """Reads addresses with the names of one map."""

    def __init__(self, names: Container[str], town_sizes: Mapping[str, int]) -> None:
        """Take the keys of the streets and places, and how many entries each town's key has."""
        self._names = names
        self._town_sizes = town_sizes

    def readings(self, text: str) -> list[Reading]:
        """The readings of an address that leave the least of it unknown, the likeliest first.

        Of two towns, as in `Theta, Bindlach`, the smaller is likelier to be the place itself.
        """
        text = folded(text)
        words = list(WORD.finditer(text))
        if len(words) > _MOST_WORDS:
            return []
        keys = [word_key(word[0]) for word in words]
        found: list[Reading] = []
        for first, first_word in enumerate(words):
            name = ""
            for last in range(first, len(words)):
                name += keys[last]
                if name in self._names:
                    before, after = text[: first_word.start()], text[words[last].end() :]
                    found += self._readings_of(name, before, after)
        least = min((len(one.unknown) for one in found), default=0)
        return sorted((one for one in found if len(one.unknown) == least), key=self._rank)

    def outline(self, text: str) -> tuple[list[str], tuple[str, ...]]:
        """The keys of what could be a misspelt name in an address, and those of its towns."""
        names = []
        towns: list[str] = []
        plain = _POSTCODE.sub(",", _UNIT.sub(",", folded(text)))
        for part in _SEPARATOR.split(re.sub(_START + NUMBER, ",", plain)):
            keys = [word_key(word) for word in WORD.findall(part)][:_MOST_WORDS]
            if (named := self._towns_in(keys)) is not None:
                towns += named
                continue
            names.append("".join(keys))
            for count in range(1, len(keys)):
                if named := self._towns_in(keys[count:]):
                    names.append("".join(keys[:count]))
                    towns += named
                    break
        return names or towns, tuple(towns)

    def number_in(self, text: str) -> Reading:
        """A reading with nothing but the house number of an address whose name is unknown."""
        plain = _POSTCODE.sub(",", _UNIT.sub(",", folded(text))).strip()
        found = re.search(_START + NUMBER, plain)
        return Reading("", found[0], found.start() == 0) if found else Reading("")

    def _rank(self, reading: Reading) -> tuple[bool, int, int]:
        is_partial = bool(reading.number or reading.towns)
        return is_partial, self._town_sizes.get(reading.name, 0), -len(reading.name)

    def _readings_of(self, name: str, before: str, after: str) -> Iterator[Reading]:
        """The reading with a name, if any, given the texts before and after it."""
        choices = []
        if (found := _NUMBER_AFTER.match(after)) and not _is_postcode_after(found):
            choices.append((found["number"], False, before, "," + after[found.end() :]))
        if (found := _NUMBER_BEFORE.search(before)) and not self._is_postcode_before(found, name):
            rest = before[: found.start()]
            # In `Unknown Street 3, Village`, the number is not the village's.
            is_apart = found["comma"] or name in self._town_sizes
            if not (is_apart and _SEPARATOR.split(rest)[-1].strip()):
                choices.append((found["number"], True, rest + ",", after))
        for number, is_number_first, start, end in [*choices, ("", False, before, after)]:
            leading = self._context(start, adjoining_part=-1)
            trailing = self._context(end, adjoining_part=0)
            # Unknown words in front may name the place, of which the rest is only the town.
            if leading and trailing and (number or not leading.unknown):
                yield Reading(
                    name=name,
                    number=number,
                    is_number_first=is_number_first,
                    towns=leading.towns + trailing.towns,
                    postcode=trailing.postcode or leading.postcode,
                    unknown=leading.unknown + trailing.unknown,
                )
                return

    def _is_postcode_before(self, found: re.Match[str], name: str) -> bool:
        return name in self._town_sizes and bool(_LIKE_A_POSTCODE.match(found["number"]))

    def _context(self, text: str, adjoining_part: int) -> _Context | None:
        """Read the text on one side of a name. None if it shows that to be no whole name.

        It does so by a number that is left over, or by unknown words in the part that adjoins the
        name, as `Upper` does in `Upper High Street`.
        """
        if not text.strip(" ,."):
            return _Context()
        text = _UNIT.sub(",", text)
        postcode = ""
        if found := _POSTCODE.search(text):
            postcode = found[1]
            # A word of two letters after four digits may as well begin the town, as in St Gallen.
            rest = WORD.findall(postcode[4:] + text[found.end() :])
            if postcode[:4].isdecimal() and self._towns_in([*map(word_key, rest)]):
                postcode = postcode.rstrip("abcdefghijklmnopqrstuvwxyz ")
            text = f"{text[: found.start()]},{text[found.start(1) + len(postcode) :]}"
        towns: list[str] = []
        unknown = []
        parts = _SEPARATOR.split(text)
        for position, part in enumerate(parts):
            named = self._towns_in([word_key(word) for word in WORD.findall(part)])
            if named is not None:
                towns += named
            elif position == adjoining_part % len(parts) or re.search("[0-9]", part):
                return None
            else:
                unknown.append(part.strip(" ."))
        return _Context(tuple(towns), postcode_key(postcode), tuple(unknown))

    def _towns_in(self, keys: list[str]) -> list[str] | None:
        """The towns that some words name in turn; None if they hold anything else of note."""
        if not any(keys):
            return []
        for count in range(len(keys), 0, -1):
            key = "".join(keys[:count])
            if key in self._town_sizes or key in _FILLERS:
                rest = self._towns_in(keys[count:])
                own = [key] if key in self._town_sizes else []
                return None if rest is None else own + rest
        return None


def _is_postcode_after(found: re.Match[str]) -> bool:
    """Whether a number after a name is too long for a house's. Four digits need a comma for it."""
    digits = _LIKE_A_POSTCODE.match(found["number"])
    return bool(digits and (found["comma"] or len(digits[0]) > 4))
