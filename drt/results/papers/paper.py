"""A paper as data: sheets of rows under common columns, with nothing of HTML or spreadsheets."""

from collections.abc import Sequence
from itertools import compress
from typing import Literal, NamedTuple

PaperCell = str | int | None  # Text, or else a count or a minute of the day, which may be missing.
Emphasis = Literal["pickup", "dropoff", "depot", "break", "wheelchair", "warning", "minor"]


class PaperColumn(NamedTuple):
    """A column of a paper.

    Attributes:
        heading: What stands above it.
        kind: What its cells are. A `time` is a minute of the day and a `count` a whole number; the
            others are text. That of a `remark` is long, and may be set below the rest of its row.
            A `task` stands out in the row of a pickup, and a `tick` is a box to tick on paper.
        width: The characters that a line of it should have room for.
    """

    heading: str
    kind: Literal["time", "count", "text", "phone", "remark", "task", "tick"]
    width: int


class PaperRow(NamedTuple):
    """A cell for each column, and any reasons why the row should stand out."""

    cells: tuple[PaperCell, ...]
    emphases: tuple[Emphasis, ...] = ()


class PaperSheet(NamedTuple):
    """What one person is handed. It starts a new page, and its heading is on every page.

    Attributes:
        title: Whose or what it is.
        facts: The line below the title: the date, and some totals.
        rows: In the order in which they are worked through.
    """

    title: str
    facts: str
    rows: list[PaperRow]


class Paper(NamedTuple):
    """The sheets of one kind, such as one for each driver."""

    columns: Sequence[PaperColumn]
    sheets: list[PaperSheet]


class Papers(NamedTuple):
    """All the papers of a plan, the most urgent first."""

    changes: Paper
    calls: Paper
    drivers: Paper


def without_blank_columns(paper: Paper) -> Paper:
    """A paper without the columns that no row fills, such as the phones of a day that has none."""
    rows = [row.cells for sheet in paper.sheets for row in sheet.rows]
    filled = [
        any(cells[number] not in ("", None) for cells in rows)
        for number in range(len(paper.columns))
    ]
    if all(filled) or not rows:
        return paper

    def narrowed(sheet: PaperSheet) -> PaperSheet:
        kept = [PaperRow(tuple(compress(row.cells, filled)), row.emphases) for row in sheet.rows]
        return sheet._replace(rows=kept)

    return Paper(list(compress(paper.columns, filled)), list(map(narrowed, paper.sheets)))
