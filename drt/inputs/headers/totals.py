"""Finding the rows below a header that hold no data: totals, remarks and repeated headers."""

import contextlib
import math
import re
from collections.abc import Iterable

from drt.inputs.cells.numbers import parse_number
from drt.inputs.cells.values import CellError
from drt.inputs.headers.matching import Rows
from drt.inputs.tables.columns import REQUIRED_COLUMNS

_LABEL = re.compile(
    r"(?<![\w-])((sub-?|grand)?tota(ls?|l[eit]|les|is|ux|al)|sum(m?a|me)?|som(m?a|me)"
    r"|(gesamt|zwischen)summe|(ins)?gesamt|yhteensä|razem|celkem|итого|[σ∑])(?![\w-])",  # noqa: RUF001
    re.IGNORECASE,
)
_AMOUNT = re.compile(r"[-+€$£]? ?[0-9][0-9.,: ]*( ?[^\W\d]+\.?| ?[€$£%])?|[-–]|#[A-Z/0]+[!?]?")
_ROUNDING = 1e-4
# A row of totals may have a number under these, and still be no entry.
_SUMMABLE_REQUIREMENTS = "id", "seats", "value"


def non_entries(role: str, columns: list[str], header_rows: Rows, rows: Rows) -> dict[int, str]:
    """For each row that holds no data, by its index, what it is instead, as in `holds totals`.

    Args:
        role: The kind of table.
        columns: The standard column at each position, or "" for none.
        header_rows: The header as it was typed.
        rows: The rows below the header.
    """
    totals = _totals_rows(role, columns, rows)
    found = dict.fromkeys(totals, "holds totals")
    if totals:
        found |= dict.fromkeys(_remarks_after(totals[-1], rows), "is a remark below the totals")
    return found | dict.fromkeys(_repeated_headers(header_rows, rows), "repeats the header")


def _totals_rows(role: str, columns: list[str], rows: Rows) -> list[int]:
    """The indices of the rows that sum up others.

    Such a row starts with a label such as `Total`, or is the last and holds a sum. So that no sound
    entry is taken for one, it must also lack something that every entry needs, such as a time, or
    have the sum of the positions above in place of a position.
    """
    requirements = [
        [position for position, column in enumerate(columns) if column in " ".join(choices).split()]
        for name, choices in REQUIRED_COLUMNS.get(role, {}).items()
        if name not in _SUMMABLE_REQUIREMENTS
    ]
    requirements = [positions for positions in requirements if positions]
    found: list[int] = []
    for index in _candidates(rows, len(columns)) if requirements else ():
        row = rows[index] + [""] * (len(columns) - len(rows[index]))
        first, *others = filter(None, row)
        if not all(_AMOUNT.fullmatch(text) or _LABEL.search(text) for text in others):
            continue
        given = [[one for one in positions if not _is_void(row[one])] for positions in requirements]
        is_labelled = bool(_LABEL.search(first))
        if is_labelled and not all(given):
            found.append(index)
        elif index == len(rows) - 1 and (is_labelled or _AMOUNT.fullmatch(first)):
            subtotals = set(found)
            above = [one for number, one in enumerate(rows[:index]) if number not in subtotals]
            filled = [position for positions in given for position in positions]
            if _sums_up(row, above, filled, is_labelled=is_labelled):
                found.append(index)
    return found


def _sums_up(row: list[str], above: Rows, filled: list[int], *, is_labelled: bool) -> bool:
    """Whether a table's last row holds the totals of the rows above.

    `filled` has the positions of the required columns in which it has a value. If there are any,
    the row must be labelled and each of them must be a sum. Otherwise any sum or count will do.
    """
    if not filled:
        return any(_is_sum(row, position, above, or_count=True) for position in range(len(row)))
    return is_labelled and len(above) > 1 and all(_is_sum(row, one, above) for one in filled)


def _remarks_after(last_total: int, rows: Rows) -> list[int]:
    """The indices of the rows below a table's totals, if each is one cell, such as a signature."""
    below = range(last_total + 1, len(rows))
    return list(below) if all(sum(map(bool, rows[one])) == 1 for one in below) else []


def _repeated_headers(header_rows: Rows, rows: Rows) -> list[int]:
    """The indices of the rows that repeat one of a header's."""
    several = [row for row in header_rows if sum(map(bool, row)) > 1]
    if not any(row in rows for row in several):
        return []
    return [index for index, row in enumerate(rows) if row in several]


def _candidates(rows: Rows, width: int) -> list[int]:
    """The rows that could be totals: those with a label and a blank cell, and the last."""
    gapped = (index for index, row in enumerate(rows[:-1]) if "" in row or len(row) < width)
    labelled = [index for index in gapped if _LABEL.search(next(filter(None, rows[index])))]
    return [*labelled, len(rows) - 1] if rows else []


def _is_void(text: str) -> bool:
    return text in ("", "-", "–") or bool(_LABEL.search(text))


def _is_sum(row: list[str], position: int, above: Rows, *, or_count: bool = False) -> bool:
    """Whether a cell of a row is the sum of those above it, or else their number."""
    cells = [one[position] for one in above if position < len(one) and one[position]]
    totals = [sum(_numbers(cells)), len(cells)] if or_count else [sum(_numbers(cells))]
    typed = list(_numbers([row[position]])) if cells else []
    return any(math.isclose(one, total, rel_tol=_ROUNDING) for one in typed for total in totals)


def _numbers(texts: Iterable[str]) -> Iterable[float]:
    for text in texts:
        with contextlib.suppress(CellError):
            yield parse_number(text)
