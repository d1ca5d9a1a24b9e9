"""Finding the names that are like an unknown one. They are only ever offered as candidates."""

from collections.abc import Iterable
from functools import lru_cache

from rapidfuzz import fuzz, process

_LEAST_SIMILARITY = 70  # Out of 100.
_SHORTEST_PART = 5  # Letters, for a longer name that holds them to be a candidate.
_HOLDING_SIMILARITY = 85  # What holding a name counts for, as `Pharmacy` is in `Rose Pharmacy`.
_MOST_SIMILAR = 3
_MOST_HOLDING = 12
_REMEMBERED = 20_000


class SimilarNames:
    """The keys of some names, to be searched by likeness."""

    def __init__(self, keys: Iterable[str]) -> None:
        self._keys = list(keys)
        self._lines = "\n".join(["", *self._keys, ""])  # One text is far quicker to search.
        self._scored = lru_cache(_REMEMBERED)(self._score)

    def like(self, *names: str) -> list[str]:
        """The few keys that are most like any of some keys, or that hold one, the best first."""
        scored = sorted((one for name in names for one in self._scored(name)), reverse=True)
        return list(dict.fromkeys(key for _, key in scored))

    def _score(self, name: str) -> list[tuple[float, str]]:
        found = process.extract(
            name, self._keys, scorer=fuzz.ratio, limit=_MOST_SIMILAR, score_cutoff=_LEAST_SIMILARITY
        )
        longer = sorted(self._holding(name), key=len)[:_MOST_HOLDING]
        return [(score, key) for key, score, _ in found] + [
            (_HOLDING_SIMILARITY, key) for key in longer
        ]

    def _holding(self, name: str) -> list[str]:
        keys = []
        end = 0
        while len(name) >= _SHORTEST_PART and (start := self._lines.find(name, end)) >= 0:
            end = self._lines.find("\n", start + 1)
            keys.append(self._lines[self._lines.rfind("\n", 0, start) + 1 : end])
        return keys
