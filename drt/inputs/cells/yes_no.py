"""Reading cells that are filled in with yes and no, or ticked."""

import unicodedata
from collections.abc import Iterable

_TICKS = {"✓", "✔", "√", "☑", "✅", "🗸", "☒"}
_YES = _TICKS | {
    "yes", "y", "true", "t", "ja", "j", "sim", "s", "si", "oui", "kylla", "tak", "ano", "wahr",
    "verdadeiro", "verdadero", "vero", "vrai", "♿",
}  # fmt: skip
_NO = {
    "no", "n", "false", "f", "nein", "nao", "non", "nee", "nej", "nei", "ei", "nie", "ne", "falsch",
    "falso", "faux", "none", "-", "–", "☐",
}  # fmt: skip
_X = {"x", "×"}
_CROSSES = {"✗", "✘", "❌", "✖", "✕"}


def is_yes_or_no(text: str) -> bool:
    """Whether a cell is a word or a mark for yes or for no."""
    word = _plain(text)
    return any(word in kind for kind in (_YES, _NO, _X, _CROSSES))


def yes_no_meanings(cells: Iterable[str]) -> dict[str, bool | None]:
    """What each yes or no in a column means, by its text; None if it could mean either.

    An `x` is a yes, but ambiguous if the column otherwise holds only ticks. A cross such as `✗` is
    a no if the column has a yes, and ambiguous otherwise.
    """
    typed = {text: _plain(text) for text in dict.fromkeys(cells) if is_yes_or_no(text)}
    if not typed:
        return {}
    used = set(typed.values())
    meanings: dict[str, bool | None] = {word: word in _YES for word in _YES | _NO}
    only_ticks = used & _TICKS and used <= _TICKS | _X
    meanings |= dict.fromkeys(_X, None if only_ticks else True)
    meanings |= dict.fromkeys(_CROSSES, False if used & _YES else None)
    return {text: meanings[word] for text, word in typed.items()}


def _plain(text: str) -> str:
    """A cell without its case, its accents, a full stop, or the selector that colours an emoji."""
    letters = unicodedata.normalize("NFD", text.casefold())
    return "".join(one for one in letters if unicodedata.category(one) != "Mn").rstrip(".!")
