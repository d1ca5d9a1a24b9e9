"""The files of a GTFS feed, as tables of text."""

import csv
import io
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO

import pandas as pd

from drt.inputs.formats.grid import require_within_limits
from drt.inputs.formats.text import decode, read_within_limits
from drt_base.errors import InputError, refuse

_MOST_SHOWN = 5  # Faulty rows of one kind. A feed is made by a program, which repeats its faults.


class Feed:
    """A GTFS feed: a zip file or a folder, in which the files may lie in an inner folder.

    Files are read when they are first asked for. Their names have their suffix, as `stops.txt` has.

    Attributes:
        name: What to call the feed in messages: the name of its file or folder.
        notes: What was assumed in reading its files so far, as sentences.

    Raises:
        InputError: If the path is missing, is damaged, or does not hold exactly one feed.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = Path(path)
        self.name = self._path.resolve().name
        self.notes: list[str] = []
        self._tables: dict[str, pd.DataFrame] = {}
        with self._explaining_errors():
            self._members = self._find_members()

    def has(self, name: str) -> bool:
        """Whether the feed has a file."""
        return name in self._members

    def read_bytes(self, name: str) -> bytes:
        """The contents of a file, or no bytes if the feed does not have it."""
        if not self.has(name):
            return b""
        is_table = name.endswith(".txt")
        with self._explaining_errors(), self._open(name) as file:
            return read_within_limits(file, self.where(name), b"\n\r" if is_table else b"{")

    def table(self, name: str, required: str = "", optional: str = "") -> pd.DataFrame:
        """The rows of a file, as text without the spaces around it. Blank rows are left out.

        The index is each row's number, counting the header as row 1. A file that is absent or empty
        gives no rows.

        Args:
            name: The file.
            required: The columns that it must have if it has any rows, separated by spaces.
            optional: Columns that are added as blanks if the file lacks them, likewise.

        Raises:
            InputError: If the file is too large, is no table, or lacks a required column.
        """
        if name not in self._tables:
            self._tables[name] = self._parse(name)
        table = self._tables[name]
        missing = [column for column in required.split() if column not in table]
        if missing and len(table):
            raise InputError(
                f"{self.where(name)}: it has no column {', '.join(missing)}. Check its header, "
                "and that commas separate its cells."
            )
        absent = [column for column in optional.split() if column not in table]
        return table.assign(**dict.fromkeys(missing + absent, ""))

    def where(self, name: str, row: int | None = None) -> str:
        """The start of a message about a file, or about one of its rows."""
        return f"{self.name}, {name}" + ("" if row is None else f", row {row}")

    def refuse_cells(self, name: str, cells: pd.Series, remedy: str) -> None:
        """Raise an `InputError` about some faulty cells, or do nothing if there are none.

        Args:
            name: The file.
            cells: A selection from one column of `table(name)`.
            remedy: A sentence on what to do.
        """
        faults = [
            f"{self.where(name, row)}: {cells.name} is {repr(text) if text else 'blank'}. {remedy}"
            for row, text in cells.iloc[:_MOST_SHOWN].items()
        ]
        if len(cells) > _MOST_SHOWN:
            faults.append(f"{self.where(name)}: {len(cells) - _MOST_SHOWN:,} more rows are so.")
        refuse(faults)

    def _find_members(self) -> dict[str, str]:
        """The path within the zip file or the folder of each file of the feed, by its name."""
        if self._path.is_dir():
            found = [*self._path.glob("*.*"), *self._path.glob("*/*.*")]
            inner = [one.relative_to(self._path).as_posix() for one in found]
        else:
            with zipfile.ZipFile(self._path) as archive:
                inner = archive.namelist()
        paths = [PurePosixPath(one) for one in inner if not one.startswith("__MACOSX")]
        folders = {one.parent for one in paths if one.name.lower() in ("trips.txt", "agency.txt")}
        if PurePosixPath() in folders:
            folders = {PurePosixPath()}
        if not folders:
            raise InputError(f"{self.name}: it has no trips.txt. Give a GTFS feed.")
        if len(folders) > 1:
            listed = ", ".join(sorted(map(str, folders)))
            raise InputError(
                f"{self.name}: it holds several feeds ({listed}). Give each by itself."
            )
        return {one.name.lower(): str(one) for one in paths if one.parent in folders}

    @contextmanager
    def _open(self, name: str) -> Iterator[IO[bytes]]:
        member = self._members[name]
        if self._path.is_dir():
            with (self._path / member).open("rb") as file:
                yield file
        else:
            with zipfile.ZipFile(self._path) as archive, archive.open(member) as packed:
                require_within_limits(self.where(name), size=archive.getinfo(member).file_size)
                yield packed

    @contextmanager
    def _explaining_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"{self._path}: {error.strerror or error}. Check the path.") from error
        except (EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
            raise InputError(
                f"{self.name}: it is damaged, locked or no zip file ({error}). Give a GTFS feed as "
                "a zip file or a folder."
            ) from error

    def _parse(self, name: str) -> pd.DataFrame:
        text, notes = decode(self.read_bytes(name), self.where(name))
        self.notes += notes
        body = text.lstrip()
        if not body:
            return pd.DataFrame()
        header_row = 1 + len(text[: len(text) - len(body) + 1].splitlines()[:-1])
        try:
            header = next(csv.reader(io.StringIO(body, newline=""), skipinitialspace=True))
            cells = pd.read_csv(
                io.BytesIO(body.encode()),
                names=range(len(header) + 1),  # Some programs end each row with a comma.
                dtype=str,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
            )
        except (csv.Error, pd.errors.ParserError) as error:
            raise InputError(
                f"{self.where(name)}: {str(error).rpartition('error: ')[2].strip()}. Check that "
                "its quotation marks come in pairs, and that no row has more cells than the header."
            ) from error
        cells.index += header_row
        cells = cells.iloc[1:].apply(lambda column: column.str.strip())
        surplus = cells.pop(len(header)).rename("the cell after the last column")
        self.refuse_cells(name, surplus[surplus != ""], "Put quotes around text that has a comma.")
        cells.columns = [title.strip().lower() for title in header]
        cells = cells.loc[(cells != "").any(axis=1), cells.columns != ""]
        if cells.columns.has_duplicates:
            twice = cells.columns[cells.columns.duplicated()][0]
            raise InputError(f"{self.where(name)}: it has two columns {twice}. Delete one.")
        return cells
