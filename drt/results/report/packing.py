"""Keeping the page's data small: each text is stored once, and numbers as steps."""

from collections.abc import Iterable
from typing import Any

from drt.results.papers.paper import Paper


class SharedTexts:
    """Numbers the texts of the page in order of first use, so that lists can refer to them."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}

    def packed(self, texts: Iterable[str]) -> list[int | None]:
        """The number of each of some texts, as `steps`."""
        numbers = self._numbers
        return steps(numbers.setdefault(text, len(numbers)) for text in texts)

    def all(self) -> list[str]:
        """Every text so far, by its number."""
        return list(self._numbers)


def steps(numbers: Iterable[int | None]) -> list[int | None]:
    """Each number as its difference from the one before. A missing one stays missing."""
    result: list[int | None] = []
    last = 0
    for number in numbers:
        if number is None:
            result.append(None)
        else:
            result.append(number - last)
            last = number
    return result


def packed_paper(paper: Paper, texts: SharedTexts) -> dict[str, Any]:
    """A paper as JSON values, with the cells of all its sheets together by column."""
    rows = [row for sheet in paper.sheets for row in sheet.rows]
    columns = []
    for number, column in enumerate(paper.columns):
        cells: list[Any] = [row.cells[number] for row in rows]
        is_number = column.kind in ("time", "count")
        columns.append(
            column._asdict() | {"cells": steps(cells) if is_number else texts.packed(cells)}
        )
    return {
        "columns": columns,
        "emphases": texts.packed(" ".join(row.emphases) for row in rows),
        "sheets": [sheet._asdict() | {"rows": len(sheet.rows)} for sheet in paper.sheets],
    }
