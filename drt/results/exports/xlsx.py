"""`plan.xlsx`: the papers as a workbook that is set up for printing."""

import io
import re
import textwrap
from collections.abc import Callable, Sequence
from functools import cache
from itertools import count
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_range

from drt.results.exports.xml_text import xml_safe
from drt.results.papers.paper import Paper, PaperColumn, PaperSheet
from drt_base.progress import progress_bar

_HEADING_ROW = 2  # Below the title and the facts.
_MINUTES_A_DAY = 1440
_NAME_LENGTH = 31  # The most that Excel allows a worksheet's name.
_CELL_LENGTH = 16_000  # Excel allows 32,767 units of UTF-16, and a character may take two.
_FILL = 0.95  # The share of a column's width that words can be relied on to fill.
_LINE_POINTS = 14.5
_MOST_POINTS = 409  # Excel's limit on the height of a row.
_CELL = {"valign": "top", "text_wrap": True, "border": 1, "border_color": "#b9c1ca"}
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14, "border": 0},
    "facts": {"border": 0},
    "heading": {"bold": True, "bg_color": "#dfe3e8"},
    # The kinds of column.
    "time": {"num_format": "[hh]:mm", "align": "left", "bold": True},
    "count": {"align": "left"},
    "text": {},
    "phone": {"num_format": "@"},  # So it stays text when it is edited, too.
    "remark": {},
    "task": {},
    "tick": {"align": "center"},
    "pickup task": {"bold": True, "font_color": "#ffffff", "bg_color": "#1d2733"},
    # The emphases of rows.
    "pickup": {},
    "dropoff": {},
    "depot": {"bg_color": "#f1f3f5"},
    "break": {"bold": True, "bg_color": "#dcefe2"},
    "wheelchair": {"bg_color": "#e3eefa"},
    "warning": {"bg_color": "#fde7d6"},
    "minor": {"font_color": "#566270"},
}

_Formats = Callable[..., Any]  # The workbook's format that combines some of the `_STYLES`.


def write_xlsx(papers: Sequence[Paper], folder: Path) -> None:
    """Write a worksheet for each sheet of the papers. Times are times, and text is only text."""
    content = io.BytesIO()
    workbook = xlsxwriter.Workbook(content, {"in_memory": True})

    @cache
    def formats(*styles: str) -> Any:
        properties = dict(_CELL)
        for style in styles:
            properties |= _STYLES[style]
        return workbook.add_format(properties)

    sheets = [(paper.columns, sheet) for paper in papers for sheet in paper.sheets]
    names = _worksheet_names([sheet.title for _, sheet in sheets])
    with progress_bar("Writing plan.xlsx", len(sheets) + 1) as done:
        for number, (columns, sheet) in enumerate(sheets):
            worksheet = workbook.add_worksheet(names[number])
            _write_heading(worksheet, columns, sheet, formats)
            _write_rows(worksheet, columns, sheet, formats)
            _set_up_printing(worksheet)
            done(number + 1)
        workbook.close()
    (folder / "plan.xlsx").write_bytes(content.getvalue())


def _worksheet_names(titles: Sequence[str]) -> list[str]:
    """A name for each title that Excel accepts, and that no other has in any case of letters."""
    names = []
    taken = set()
    for title in titles:
        plain = " ".join(re.sub(r"[^\w,.()-]|[^\0-\uffff]", " ", title).split())
        for attempt in count(1):
            suffix = f" ({attempt})" if attempt > 1 else ""
            name = plain[: _NAME_LENGTH - len(suffix)].rstrip() + suffix
            if name.casefold() not in taken:
                break
        taken.add(name.casefold())
        names.append(name)
    return names


def _write_heading(
    worksheet: Any, columns: Sequence[PaperColumn], sheet: PaperSheet, formats: _Formats
) -> None:
    width = sum(column.width for column in columns)
    lines = (sheet.title, "title", 1.5), (sheet.facts, "facts", 1.0)
    for row, (text, style, size) in enumerate(lines):
        worksheet.merge_range(row, 0, row, len(columns) - 1, "", formats(style))
        worksheet.write_string(row, 0, _cell_text(text), formats(style))
        worksheet.set_row(row, size * _height(_line_count(text, round(width / size))))
    for number, column in enumerate(columns):
        worksheet.set_column(number, number, column.width)
        worksheet.write_string(_HEADING_ROW, number, column.heading, formats("heading"))
    worksheet.set_row(_HEADING_ROW, _height(2))
    worksheet.freeze_panes(_HEADING_ROW + 1, 0)


def _write_rows(
    worksheet: Any, columns: Sequence[PaperColumn], sheet: PaperSheet, formats: _Formats
) -> None:
    for row, (cells, emphases) in enumerate(sheet.rows, start=_HEADING_ROW + 1):
        lines = 1
        for number, (column, cell) in enumerate(zip(columns, cells, strict=True)):
            look = formats(column.kind, *emphases)
            if column.kind == "task" and "pickup" in emphases:
                look = formats("pickup task")
            if isinstance(cell, int):
                value = cell / _MINUTES_A_DAY if column.kind == "time" else cell
                worksheet.write_number(row, number, value, look)
            elif cell:
                worksheet.write_string(row, number, _cell_text(cell), look)
                lines = max(lines, _line_count(cell, column.width))
            else:
                worksheet.write_blank(row, number, None, look)
        worksheet.set_row(row, _height(lines))
    # Excel would otherwise offer to turn each phone into a number.
    everything = xl_range(0, 0, _HEADING_ROW + len(sheet.rows), len(columns) - 1)
    worksheet.ignore_errors({"number_stored_as_text": everything})


def _cell_text(text: str) -> str:
    if len(text) > _CELL_LENGTH:
        text = f"{text[:_CELL_LENGTH]} … (the rest is in riders.csv)"
    return xml_safe(text)


def _line_count(text: str, width: int) -> int:
    """The lines that a text takes in a column. Not every spreadsheet fits rows to their text."""
    letters = int(_FILL * width)
    return sum(
        1 if len(line) <= letters else len(textwrap.wrap(line, letters))
        for line in text.splitlines()
    )


def _height(lines: int) -> float:
    """The height of a row in points."""
    return min(3 + _LINE_POINTS * lines, _MOST_POINTS)


def _set_up_printing(worksheet: Any) -> None:
    """One page wide on any size of paper, with the title and the headings on every page."""
    worksheet.set_landscape()
    worksheet.fit_to_pages(1, 0)
    worksheet.repeat_rows(0, _HEADING_ROW)
    worksheet.set_margins(left=0.45, right=0.45, top=0.5, bottom=0.65)
    worksheet.set_start_page(1)  # Also when the whole workbook is printed.
    worksheet.set_footer("&RPage &P")
    worksheet.hide_gridlines(2)
