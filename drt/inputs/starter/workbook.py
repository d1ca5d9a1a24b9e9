"""Writing the starter workbook, with its help and its drop-down lists."""

import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import xlsxwriter

from drt.inputs.starter.sheets import SHEETS, Content, SheetColumn

Row = Mapping[str, object]  # Cells by the name of their column.

_LAST_ROW = 5000  # How far down the help and the lists reach.
_NUMBER_FORMATS = {"date": "yyyy-mm-dd", "time": "hh:mm", "degrees": "0.00000"}
_NUMBER_FORMATS |= dict.fromkeys(("text", "place", "vehicle"), "@")  # A phone keeps its first 0.
_CELL_STYLE = {"align": "left", "valign": "top", "text_wrap": True}
_HELP_WIDTH = 90  # Letters.
_LINE_POINTS = 15
_HEADER_STYLE = {"bold": True, "bg_color": "#dde6f0", "bottom": 1}

# What a spreadsheet accepts in each kind of column. An address need not be on its list.
_VALIDATIONS: dict[Content, dict[str, Any]] = {
    "place": {"validate": "list", "source": f"=places!$A$2:$A${_LAST_ROW}", "show_error": False},
    "vehicle": {"validate": "list", "source": f"=fleet!$A$2:$A${_LAST_ROW}"},
    "yes-no": {"validate": "list", "source": ["yes", "no"]},
    "count": {"validate": "list", "source": list(range(10)), "show_error": False},
    "time": {
        "validate": "decimal",
        "criteria": "between",
        "minimum": 0,
        "maximum": 2,  # Days, so that a night shift may end at 25:30.
        "error_message": "Write a time with a colon, such as 08:30.",
    },
}


def write_workbook(path: Path, rows: Mapping[str, Sequence[Row]]) -> None:
    """Write each of the `SHEETS` with its sample `rows`, and a last sheet with all the help."""
    with xlsxwriter.Workbook(path, {"strings_to_formulas": False}) as workbook:
        for title, columns in SHEETS.items():
            _write_table(workbook, title, columns, rows[title])
        _write_help(workbook)


def _add_sheet(workbook: Any, title: str) -> Any:
    """A sheet whose header stays in sight, and which prints one page wide."""
    sheet = workbook.add_worksheet(title)
    sheet.freeze_panes(1, 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)
    return sheet


def _write_table(
    workbook: Any, title: str, columns: Sequence[SheetColumn], rows: Sequence[Row]
) -> None:
    sheet = _add_sheet(workbook, title)
    header_style = workbook.add_format(_HEADER_STYLE)
    for number, column in enumerate(columns):
        number_format = _NUMBER_FORMATS.get(column.content, "General")
        style = workbook.add_format({"num_format": number_format, **_CELL_STYLE})
        sheet.set_column(number, number, column.width, style)
        sheet.write(0, number, column.name, header_style)
        sheet.write_column(1, number, [row.get(column.name) for row in rows], style)
        prompt = {"validate": "any", "input_title": column.name, "input_message": column.help}
        sheet.data_validation(0, number, 0, number, prompt)
        validation = prompt | _VALIDATIONS.get(column.content, {})
        sheet.data_validation(1, number, _LAST_ROW - 1, number, validation)


def _write_help(workbook: Any) -> None:
    """List the help on every column, for spreadsheets that do not show it beside the cell."""
    sheet = _add_sheet(workbook, "help")
    wrapped = workbook.add_format(_CELL_STYLE)
    for number, width in enumerate((10, 22, _HELP_WIDTH)):
        sheet.set_column(number, number, width, wrapped)
    sheet.write_row(0, 0, ("sheet", "column", "what to write"), workbook.add_format(_HEADER_STYLE))
    lines = [(title, one.name, one.help) for title, columns in SHEETS.items() for one in columns]
    for number, line in enumerate(lines, 1):
        sheet.write_row(number, 0, line)
        sheet.set_row(number, _LINE_POINTS * len(textwrap.wrap(line[-1], _HELP_WIDTH)))
