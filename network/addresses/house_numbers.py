"""House numbers, as people and maps write them: `12`, `12a`, `12 A`, `12 bis`, `12-14`, `12/1`."""

import re
from functools import lru_cache
from typing import NamedTuple

from network.addresses.spelling import folded

_SINGLE = r"[0-9]{1,6}(?: ?(?:bis|ter|quater|[a-z])(?![^\W_]))?"
# One number in a folded text. It may be a range, or have further parts.
NUMBER = rf"{_SINGLE}(?: ?[-/+] ?{_SINGLE}|[-/][a-z](?![^\W_]))*"

_FIRST_DIGITS = re.compile(r"[0-9]{1,6}")
_SEPARATED_LETTER = re.compile(r"(?<=[0-9])[-/](?=[a-z])")
_RANGE = re.compile(r"([0-9]{1,6})[a-z]?-([0-9]{1,6})[a-z]?")
_LETTER_RANGE = re.compile(r"([0-9]{1,6})([a-z])-([a-z])")
_WIDEST_RANGE = 100  # Two numbers farther apart are the parts of one, as in Queens' 37-210.


class HouseNumber(NamedTuple):
    """A house number.

    Attributes:
        key: Its text in lower case, without spaces or leading zeros.
        value: Its first whole number, by which the houses of a street are in order; or 0.
        covers: The keys of the single numbers that it stands for, if it is a range or a list.
    """

    key: str
    value: int
    covers: tuple[str, ...]


@lru_cache(maxsize=20_000)
def house_number(text: str) -> HouseNumber:
    """Read a house number, or a list of them such as `3;5`."""
    key = _SEPARATED_LETTER.sub("", "".join(folded(text).split())).lstrip("0")
    digits = _FIRST_DIGITS.search(key)
    covers = [one for part in re.split("[;,+]", key) for one in (part, *_range(part)) if one != key]
    return HouseNumber(key, int(digits[0]) if digits else 0, tuple(covers))


def _range(key: str) -> list[str]:
    """The numbers of a range. One whose ends are both odd or both even keeps to its side."""
    if letters := _LETTER_RANGE.fullmatch(key):
        return [letters[1] + chr(code) for code in range(ord(letters[2]), ord(letters[3]) + 1)]
    if not (ends := _RANGE.fullmatch(key)):
        return []
    first, last = int(ends[1]), int(ends[2])
    if not 0 < last - first <= _WIDEST_RANGE:
        return []
    return [str(value) for value in range(first, last + 1, 1 if (last - first) % 2 else 2)]
