"""Text files: their encoding, and delimited tables."""

import codecs
import contextlib
import csv
import io
import re
from collections import Counter
from pathlib import Path
from typing import IO

from drt.inputs.formats.grid import (
    HEADER_ROWS,
    Grid,
    HeaderFit,
    HeaderScorer,
    chunks,
    require_within_limits,
)
from drt_base.errors import InputError

_DELIMITERS = ",;\t|"


def read_text(path: Path) -> str:
    """Read a small text file in any encoding that `decode` knows, or raise an `InputError`."""
    try:
        require_within_limits(str(path), size=path.stat().st_size)
        return decode(path.read_bytes(), str(path))[0]
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from error


def read_within_limits(
    file: IO[bytes], name: str, row_marks: bytes = b"\n\r", per_row: int = 1
) -> bytes:
    """Read a file's bytes, once a pass in little memory has shown it to be within the limits.

    Rows are counted by the commonest of the bytes `row_marks`, of which each row has `per_row`.
    """
    counts = Counter[int]()
    delimiters = _DELIMITERS.encode()
    for chunk in chunks(file):
        counts.update({mark: chunk.count(mark) for mark in row_marks + delimiters})
        rows = max(counts[mark] for mark in row_marks)
        cells = max(counts[mark] for mark in delimiters)
        require_within_limits(name, size=file.tell(), rows=rows // per_row - 1, cells=cells)
    file.seek(0)
    return file.read()


def decode(data: bytes, name: str) -> tuple[str, list[str]]:
    """Decode UTF-8, UTF-16 or else Windows-1252, which Excel writes. The last comes with a note."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif data[:4].count(0) == 2:
        encodings = ["utf-16-le" if data[0] else "utf-16-be"]
    elif _is_mostly_not_utf8(data):
        encodings = ["utf-8", "cp1252"]
    else:
        encodings = ["utf-8"]
    for encoding in encodings:
        with contextlib.suppress(UnicodeDecodeError):
            if "\0" not in (text := data.decode(encoding)):
                note = (
                    f"{name} is read as Windows-1252. If its letters look wrong, save it in UTF-8."
                )
                notes = [note] if encoding == "cp1252" else []
                return text.lstrip("\ufeff").rstrip("\x1a"), notes
    raise InputError(f"{name}: this is not text in one known encoding. Save it again in UTF-8.")


def _is_mostly_not_utf8(data: bytes) -> bool:
    """Whether invalid bytes outnumber valid UTF-8 accents at least three to one.

    Many valid accents beside invalid bytes mean a damaged file. A few can come about by chance.
    """
    text = data.decode("utf-8", "replace")
    faulty = text.count("\ufffd")
    return faulty >= 3 * (len(text) - len(text.encode("ascii", "ignore")) - faulty)


def from_delimited(data: bytes, name: str, score: HeaderScorer) -> Grid:
    """Read a table of any usual delimiter."""
    text, notes = decode(data, name)
    declared = re.match(r'"?sep=(.)"?[^\r\n]*', text, re.IGNORECASE)
    delimiter = declared[1] if declared else _delimiter(text, score)
    stream = io.StringIO(text[declared.end() if declared else 0 :], newline="")
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True, strict=True)
    grid = Grid(notes=notes, semicolons=delimiter == ";")
    try:
        return grid.add((list(map(str.strip, row)) for row in reader), 1)
    except csv.Error as error:
        raise InputError(
            f"{name}, row {max(grid.numbers, default=0) + 1}: {error}. Check that its quotation "
            "marks come in pairs."
        ) from error


def _delimiter(text: str, score: HeaderScorer) -> str:
    """The delimiter that gives the best header; or else the commonest in the first line."""
    lines = [line for line in text[:50_000].splitlines() if set(line) & set(_DELIMITERS)]

    def merit(mark: str) -> tuple[HeaderFit, int]:
        rows = [
            [cell.strip(' "') for cell in line.split(mark)] for line in lines[: HEADER_ROWS + 1]
        ]
        return score(rows), "".join(lines[:1]).count(mark)

    return max(_DELIMITERS, key=merit)
