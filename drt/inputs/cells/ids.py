"""Finding the id that a cell refers to, even if a spreadsheet has reformatted it as a number."""

import difflib
import re
from collections.abc import Iterable, Mapping

_MOST_SUGGESTIONS = 20  # Each compares with every id.
_EXPONENT = re.compile(r"([1-9])[.,]([0-9]+)E\+([0-9]{2})")
_WHOLE = re.compile(r"([0-9]+)[.,]0+")


class IdLookup:
    """A set of ids to look cells up in. Optional `names`, by id, improve the suggestions."""

    def __init__(self, ids: Iterable[str], names: Mapping[str, str] | None = None) -> None:
        self._ids = set(ids)
        self._names = names or {}
        self._suggested: dict[str, str] = {}
        self._by_number: dict[str, list[str]] = {}
        for one in sorted(self._ids):
            self._by_number.setdefault(_plain_integer(one).lstrip("0"), []).append(one)

    def __contains__(self, text: object) -> bool:
        return text in self._ids

    def find(self, text: str, *, zeros_lost: bool = False) -> str | None:
        """The id that a cell names. `12.0` is `12`; and `7` is `007` if zeros may be lost."""
        if text in self._ids:
            return text
        alike = self._by_number.get(_plain_integer(text).lstrip("0"), [])
        found = [
            one
            for one in alike
            if (zeros_lost and text) or _plain_integer(one) == _plain_integer(text)
        ]
        return found[0] if len(found) == 1 else None

    def suggestion(self, text: str) -> str:
        """A question that names the nearest id; blank if none is near."""
        if padded := self.find(text, zeros_lost=True):
            return f"Did you mean {padded!r}? In a spreadsheet, format ids as text."
        if text not in self._suggested and len(self._suggested) < _MOST_SUGGESTIONS:
            labels = {name.casefold(): one for one, name in self._names.items() if name}
            labels |= {one.casefold(): one for one in sorted(self._ids)}
            self._suggested[text] = ""
            for label in difflib.get_close_matches(text.casefold(), labels, 1):
                name = self._names.get(labels[label])
                named = f" ({name})" if name else ""
                self._suggested[text] = f"Did you mean {labels[label]!r}{named}?"
        return self._suggested.get(text, "")


def _plain_integer(text: str) -> str:
    """A whole number without the decimals or the exponent that a spreadsheet may add."""
    if (match := _EXPONENT.fullmatch(text)) and len(match[2]) == int(match[3]):
        return match[1] + match[2]
    return match[1] if (match := _WHOLE.fullmatch(text)) else text
