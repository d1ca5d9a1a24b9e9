"""Reading the columns of service rules, such as `priority`, `skills` and `load_luggage`.

A table may have a column of its own under such a name, as with priorities `high` and `low`. So one
in which no cell can be read is only passed on, with a note. All of them come back in the outputs.
"""

import re
from collections.abc import Callable
from typing import TypeVar

from drt.inputs.cells.numbers import MOST_COUNTED, parse_count
from drt.inputs.cells.values import CellError
from drt.inputs.cells.yes_no import yes_no_meanings
from drt.inputs.tables.columns import header_words
from drt.inputs.tables.loading import UNRECOGNISED_SUFFIX
from drt.inputs.tables.table import InputTable

_Value = TypeVar("_Value")
_Default = TypeVar("_Default")

_NOTHING = {"", "-", "none", "n/a"}


def read_rule(
    table: InputTable, column: str, parse: Callable[[str], _Value], default: _Default
) -> list[_Value | _Default]:
    """Parse the column of a rule as `InputTable.values` does, unless it is the user's own."""
    values: list[_Value | _Default] = [default] * len(table)
    if not _is_users_own(table, column, parse):
        values = table.values(column, parse, default)
    table.pass_on(column)
    return values


def _is_users_own(table: InputTable, column: str, parse: Callable[[str], object]) -> bool:
    """Whether a column has cells, and none that can be read. If so, the table gets a note."""
    remedies = {}
    for text in filter(None, table.distinct(column)):
        try:
            parse(text)
        except CellError as error:
            remedies[text] = str(error)
        else:
            return False
    for text, remedy in list(remedies.items())[:1]:
        row = table.row(table.cells(column).index(text))
        where = f", as in row {row}" if len(table) > 1 else ""
        table.note(
            f"the column {table.headers[column]} has no effect, as it holds only cells like "
            f"{text[:60]!r}{where}. For it to be a rule: {remedy}"
        )
    return bool(remedies)


def read_words(table: InputTable, column: str) -> list[tuple[str, ...]]:
    """Each row's `skills` or `needs`, in lower case."""

    def parse(text: str) -> tuple[str, ...]:
        words = {" ".join(part.split()) for part in re.split("[;,]", text.casefold())}
        return tuple(sorted(words - _NOTHING))

    return read_rule(table, column, parse, ())


def read_further_loads(table: InputTable, prefix: str) -> list[dict[str, int]]:
    """Each row's amounts in the columns that start with `load` or `capacity`, by their kind."""
    amounts: list[dict[str, int]] = [{} for _ in range(len(table))]
    headers_of_kinds: dict[str, str] = {}
    for key, header in table.headers.items():
        first, *others = header_words(header) or ("",)
        if not (key.endswith(UNRECOGNISED_SUFFIX) and first == prefix and others):
            continue
        kind = "_".join(others)
        if (earlier := headers_of_kinds.setdefault(kind, header)) != header:
            table.table_faults.append(f"{earlier} and {header} mean the same. Remove one.")
        for own, amount in zip(amounts, read_rule(table, key, parse_count, 0), strict=True):
            if amount:
                own[kind] = amount
    return amounts


def read_yes_no(table: InputTable, column: str) -> list[bool]:
    """Whether each row says yes, or 1, in a column."""
    said = yes_no_meanings(table.distinct(column))
    said |= {"1": True, "1.0": True, "0": False, "0.0": False}

    def parse(text: str) -> bool:
        if (answer := said.get(text)) is None:
            raise CellError("Write yes or no.")
        return answer

    return read_rule(table, column, parse, False)


def parse_priority(text: str) -> int:
    """Read a whole number, which may be negative, or raise a `CellError`."""
    try:
        size = parse_count(text.removeprefix("-"))
    except CellError:
        raise CellError(f"Write a whole number up to {MOST_COUNTED}. Higher comes first.") from None
    return -size if text.startswith("-") else size
