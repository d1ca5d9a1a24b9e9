"""Reading the columns of service rules, such as `priority`, `skills` and `load_luggage`.

A table may have a column of its own under such a name, as with the priorities `1` and `VIP`. So one
with a cell that does not fit the rule is disregarded as a whole, with a note: such a table ran with
version 0.1.0. The cell is a fault if the user has mapped the column to the rule, or if the table
relies on addresses, which that version could not read. All these columns come back in the outputs.
"""

import math
import re
import unicodedata
from collections.abc import Callable
from itertools import filterfalse
from typing import TypeVar

from drt.inputs.cells.numbers import MOST_COUNTED, parse_amount, parse_count
from drt.inputs.cells.values import CellError
from drt.inputs.cells.yes_no import yes_no_meanings
from drt.inputs.tables.column_use import says_nothing
from drt.inputs.tables.columns import header_words
from drt.inputs.tables.loading import UNRECOGNISED_SUFFIX
from drt.inputs.tables.table import InputTable

_Value = TypeVar("_Value")
_Default = TypeVar("_Default")


def read_rule(
    table: InputTable, column: str, parse: Callable[[str], _Value], default: _Default
) -> list[_Value | _Default]:
    """Parse a rule's column as `InputTable.values` does. If it is disregarded, all is `default`."""
    values = table.values(
        column, lambda text: default if says_nothing(text) else parse(text), default
    )
    table.pass_on(column)
    return values if takes_effect(table, column) else [default] * len(table)


def takes_effect(table: InputTable, column: str) -> bool:
    """Whether a rule's column acts. If it has faults so far, it is disregarded in their place."""
    is_strict = table.is_mapped(column) or table.relies_on_addresses
    if not is_strict and (fault := table.withdraw_faults(column)):
        table.disregard(column, fault)
    return not table.is_disregarded(column)


def read_words(table: InputTable, column: str) -> list[tuple[str, ...]]:
    """Each row's `skills` or `needs`, in lower case."""

    def parse(text: str) -> tuple[str, ...]:
        plain = unicodedata.normalize("NFKC", text).casefold()  # Two files may differ in that.
        words = {" ".join(part.split()) for part in re.split("[;,\n]", plain)}
        return tuple(sorted(filterfalse(says_nothing, words)))

    return read_rule(table, column, parse, ())


def load_columns(table: InputTable, prefix: str) -> dict[str, str]:
    """The kind of load of each column that starts with `load` or `capacity`, by its key."""
    kinds = {}
    for key, header in table.headers.items():
        first, *others = header_words(header) or ("",)
        if key.endswith(UNRECOGNISED_SUFFIX) and first == prefix and others:
            kinds[key] = "_".join(others)
    return kinds


def read_further_loads(table: InputTable, prefix: str) -> list[dict[str, int]]:
    """Each row's amounts in the `load_columns`, by their kind."""
    amounts: list[dict[str, int]] = [{} for _ in range(len(table))]
    kinds = load_columns(table, prefix)
    for key, kind in kinds.items():
        if twins := [other for other in kinds if other != key and kinds[other] == kind]:
            table.disregard(key, f"{table.headers[twins[0]]} means the same. Remove one.")
        for own, amount in zip(amounts, read_rule(table, key, parse_count, 0), strict=True):
            if amount:
                own[kind] = amount
    return amounts


def read_range_km(table: InputTable) -> list[float]:
    """Each vehicle's `range_km`; infinite where it has none."""

    def parse(text: str) -> float:
        if not (km := parse_amount(text.lower().removesuffix("km"))):
            raise CellError("Write a number above 0, or leave it blank for no limit.")
        return km

    table.check_thousands("range_km")
    return read_rule(table, "range_km", parse, math.inf)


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
    text = text.replace("\N{MINUS SIGN}", "-")
    try:
        size = parse_count(text.removeprefix("-"))
    except CellError:
        raise CellError(f"Write a whole number up to {MOST_COUNTED}. Higher comes first.") from None
    return -size if text.startswith("-") else size


def parse_minutes(text: str) -> float:
    """Read a number of minutes, such as `2.5` or `30 min`, or raise a `CellError`."""
    return parse_amount(re.sub(r"min[a-z]*\.?$", "", text.strip().lower()))
