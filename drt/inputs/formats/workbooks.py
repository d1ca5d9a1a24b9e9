"""Reading a table from an Excel or OpenDocument workbook."""

import re
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time
from itertools import chain
from pathlib import Path
from typing import Any
from xml.etree import ElementTree as ET

from drt.inputs.cells.values import as_text
from drt.inputs.formats.grid import (
    HEADER_ROWS,
    Grid,
    HeaderFit,
    HeaderScorer,
    chunks,
    require_within_limits,
)
from drt_base.errors import InputError

# Filled cells beyond column Z or row 999 of an Excel sheet.
_FAR_COLUMN = re.compile(rb' r="([A-Z]{2,3})[0-9]+"[^>/]*>')
_FAR_ROW = re.compile(rb'row r="([0-9]{4,})"[^>]*(?<!/)>')
# Filled rows and cells that an OpenDocument sheet repeats very often.
_REPEATED = re.compile(
    rb'-repeated="([0-9]{4,12})"(?:[^>]*value-type|[^>/]*><table:table-cell[^>]*value-type)'
)
# Excel's error values, which the library reads as blank.
_ERROR = re.compile(rb' r="([A-Z]+)([0-9]+)"[^>]* t="e"[^>/]*>.*?<v>([^<]*)', re.DOTALL)
_OVERLAP = 1000  # Bytes that are searched twice, so that no tag is cut between two chunks.
_MOST_SPANNED = 100_000_000  # Cells up to a sheet's last, of which the table may be a part.


def require_small(archive: zipfile.ZipFile, name: str) -> None:
    """Refuse a workbook that would take too much memory to unpack or to read.

    A sheet is read as one block up to its last filled cell, so a single far cell is enough.
    """
    require_within_limits(name, size=sum(member.file_size for member in archive.infolist()))
    for member in archive.namelist():
        rows = 1
        columns = 26  # Up to Z, which `_FAR_COLUMN` does not look for.
        repeats = 0
        tail = b""
        with archive.open(member) as file:
            for chunk in chunks(file):
                text = tail + chunk
                tail = chunk[-_OVERLAP:]
                rows = max([rows, *map(int, _FAR_ROW.findall(text))])
                columns = max([columns, *map(_column_number, set(_FAR_COLUMN.findall(text)))])
                repeats = max([repeats, *map(int, _REPEATED.findall(text))])
        if repeats:
            raise InputError(
                f"{name}: it repeats one filled cell or row {repeats:,} times, and the limit of "
                "repeats is 999. Copy the table alone into a new file."
            )
        if rows * columns > _MOST_SPANNED:
            raise InputError(
                f"{name}: a sheet reaches to row {rows:,} and column {columns:,}, past the limit "
                f"of {_MOST_SPANNED:,} cells, blank or not. Copy the table alone into a new file."
            )
        require_within_limits(name, rows=rows)


def from_workbook(path: Path, name: str, sheet: str | None, role: str, score: HeaderScorer) -> Grid:
    """Read the sheet that is named, or else the only one that holds such a table."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as workbook:
            titles = workbook.sheet_names
            if sheet and sheet not in titles:
                raise InputError(f"{name}: there is no such sheet. It has {', '.join(titles)}.")
            sheets = {
                title: workbook.get_sheet_by_name(title) for title in ([sheet] if sheet else titles)
            }
            tops = {title: one.to_python(nrows=HEADER_ROWS) for title, one in sheets.items()}
            scores = {
                title: score([texts for row in top if any(texts := list(map(as_text, row)))])
                for title, top in tops.items()
                if top
            }
            if not scores:
                return Grid()
            chosen = _choose_sheet(scores, name, role)
            rows = sheets[chosen].to_python()
            top, left = sheets[chosen].start or (0, 0)
            merged = sheets[chosen].merged_cell_ranges or []
    except CalamineError as error:
        raise InputError(
            f"{name}: it is no readable spreadsheet ({error}). Save it again."
        ) from error
    has_several = len(scores) > 1
    notes = [f"{name}: the sheet {chosen} is taken for the {role}."] if has_several else []
    _restore_midnights(rows)
    for (row, first), (last_row, last) in merged:
        if row == last_row and first >= left and 0 <= row - top < min(HEADER_ROWS, len(rows) - 1):
            _spread_heading(
                rows[row - top], rows[row - top + 1], slice(first - left, last - left + 1)
            )
    if zipfile.is_zipfile(path):
        for row, column, value in _failed_formulas(path, chosen):
            rows[row - top][column - left] = value
    else:
        notes.append(f"{name}: in this old format, a formula that failed is read as a blank.")
    grid = Grid(notes=notes, sheet=chosen if has_several else "")
    return grid.add((list(map(as_text, row)) for row in rows), top + 1)


def _spread_heading(row: list[Any], below: list[Any], merged: slice) -> None:
    """Repeat a merged cell in each of its columns, if it heads a group of headers."""
    headers = below[merged]
    is_title = len(headers) >= sum(cell != "" for cell in below)
    if not is_title and all(isinstance(one, str) and one[:1].isalpha() for one in headers):
        row[merged] = row[merged][:1] * len(headers)


def _restore_midnights(rows: list[list[Any]]) -> None:
    """In a sheet with date-times, make dates into midnights, which the library gives as dates."""
    if {date, datetime} <= set(map(type, chain.from_iterable(rows))):
        for row in rows:
            row[:] = [datetime.combine(one, time()) if type(one) is date else one for one in row]


def _failed_formulas(path: Path, title: str) -> Iterator[tuple[int, int, str]]:
    """The row and column, from 0, and the value of each error in a sheet of an Excel file."""
    with zipfile.ZipFile(path) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return
        workbook = ET.fromstring(archive.read("xl/workbook.xml"))
        links = ET.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        sheet = next(one for one in workbook.iterfind(".//{*}sheet") if one.get("name") == title)
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        target = next(one.attrib["Target"] for one in links if one.get("Id") == link)
        text = archive.read(f"xl/{target.removeprefix('/').removeprefix('xl/')}")
    for column, row, value in _ERROR.findall(text) if b' t="e"' in text else ():
        yield int(row) - 1, _column_number(column) - 1, value.decode(errors="replace")


def _choose_sheet(scores: dict[str, HeaderFit], name: str, role: str) -> str:
    """The title of the sheet that holds the table. If several could, that is an `InputError`."""
    best = max(scores.values())
    enough = min(best.columns, 3)
    least = best._replace(columns=enough)
    # Another day's sheet may lack only the ids, or have one header of another name.
    likely = [
        title
        for title, fit in scores.items()
        if fit >= least or (fit.usable and fit.columns >= max(best.columns - 1, enough))
    ]
    named = [title for title in scores if title.lower() == role and scores[title].columns >= enough]
    likely = named or likely
    if len(likely) > 1:
        raise InputError(
            f"{name}: the {role} could be on the sheets {', '.join(likely)}. Name one, as in "
            f"{Path(name).name}#{likely[0]}."
        )
    return likely[0]


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
