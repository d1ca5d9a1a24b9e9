"""The one error that is the user's to fix."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

_MOST_LISTED = 20


class InputError(ValueError):
    """Bad input. The message names the file, the row and the remedy."""


def refuse(faults: Iterable[str]) -> None:
    """Raise one error for all the faults found in an input, if there are any."""
    lines = list(faults)
    if len(lines) > _MOST_LISTED:
        lines[_MOST_LISTED:] = [f"... and {len(lines) - _MOST_LISTED} more."]
    if lines:
        raise InputError("\n".join(lines))


@contextmanager
def prefix_errors(source: object) -> Iterator[None]:
    """Put where the input came from in front of each line of an `InputError`."""
    try:
        yield
    except InputError as error:
        lines = (f"{source}: {line}" for line in str(error).splitlines())
        raise InputError("\n".join(lines)) from None
