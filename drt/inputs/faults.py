"""Gathering the faults of several inputs, so that one run reports them all."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from drt_base.errors import InputError

MOST_LISTED = 20  # For each table.

_MANY = 4  # A list of so many faults ends with their count.
_UNLISTED = re.compile(r"\.\.\. and ([0-9,]+) more\.$")
_PARTICULARS = re.compile(r"['\"0-9]")


class Faults:
    """The messages of the `InputError`s met so far. It is true if there are any."""

    def __init__(self) -> None:
        self._messages: list[str] = []

    def __bool__(self) -> bool:
        return bool(self._messages)

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Leave a block at its first `InputError`, and keep that for `raise_faults`."""
        try:
            yield
        except InputError as error:
            self.add(str(error))

    def add(self, message: str) -> None:
        """Keep a message, unless the same is there already."""
        if not any(message in earlier for earlier in self._messages):
            self._messages.append(message)

    def raise_faults(self) -> None:
        """Raise one `InputError` with all the messages, if there are any."""
        if self._messages:
            raise InputError("\n".join(self._messages))


@contextmanager
def counting_faults() -> Iterator[None]:
    """End a long `InputError` from the block with the count of its faults, listed or not."""
    try:
        yield
    except InputError as error:
        rests = map(_UNLISTED.search, str(error).splitlines())
        count = sum(int(rest[1].replace(",", "")) if rest else 1 for rest in rests)
        if count < _MANY:
            raise
        raise InputError(f"{error}\nThat is {count:,} faults. Nothing was planned.") from error


def faults_to_list(messages: Sequence[str]) -> list[int]:
    """Choose at most `MOST_LISTED` faults to report, and return their indices in order.

    A fault's kind is its text up to the first quote or digit. The kinds take turns, so that many
    faults of one kind hide no other kind.
    """
    seen = Counter[str]()
    repeats = []
    for message in messages:
        kind = _PARTICULARS.split(message, maxsplit=1)[0]
        repeats.append(seen[kind])
        seen[kind] += 1
    return sorted(sorted(range(len(messages)), key=repeats.__getitem__)[:MOST_LISTED])
