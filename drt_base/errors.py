"""`InputError`, which marks a fault that is the user's to fix, and helpers to raise it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

_MOST_LISTED = 20


class InputError(ValueError):
    """Bad input. The message names the file, the row and the remedy."""


def refuse(faults: Iterable[str]) -> None:
    """Raise one `InputError` with a line for each fault, or do nothing if there are none.

    A long list is cut short, and says how many more there are.
    """
    lines = list(faults)
    if len(lines) > _MOST_LISTED:
        lines[_MOST_LISTED:] = [f"... and {len(lines) - _MOST_LISTED} more."]
    if lines:
        raise InputError("\n".join(lines))


@contextmanager
def prefix_errors(source: object) -> Iterator[None]:
    """Put `source`, such as a file name, before each line of an `InputError` from the block."""
    try:
        yield
    except InputError as error:
        lines = (f"{source}: {line}" for line in str(error).splitlines())
        raise InputError("\n".join(lines)) from None
