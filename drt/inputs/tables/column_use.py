"""A table's columns of text, with an account of which of them have had an effect."""

from itertools import compress

from drt.inputs.cells.yes_no import yes_no_meanings
from drt.inputs.headers.hints import misspelt_column
from drt.inputs.headers.matching import HeaderMatcher
from drt.inputs.headers.relevance import looks_relevant
from drt.inputs.tables.findings import Findings
from drt.inputs.tables.loading import UNRECOGNISED_SUFFIX

_NOTHING = {"", "-", "–", "none", "n/a", "no"}


def says_nothing(text: str) -> bool:
    """Whether a cell is blank, or has a mark such as `-` or `n/a` that stands for a blank."""
    return text.casefold() in _NOTHING


class TrackedColumns(Findings):
    """Columns of text that remember being read. The others are passed on to the outputs.

    A column's key is its standard name, such as `origin_lat`, whatever its header says.

    Attributes:
        headers: Each column's header as it was typed, by its key.
        relies_on_addresses: Whether a row gives a place that it needs by its address alone.
    """

    headers: dict[str, str]
    _columns: dict[str, list[str]]

    def __init__(
        self, name: str, row_numbers: list[int], notes: list[str], matcher: HeaderMatcher
    ) -> None:
        super().__init__(name, row_numbers, notes)
        self.relies_on_addresses = False
        self._matcher = matcher
        self._used: set[str] = set()
        self._passed_on = {"date", "synthetic"}  # These are known, and yet are extras.
        self._disregarded: set[str] = set()

    def texts(self, column: str) -> list[str]:
        """A column's cells, blank if it is absent. This marks it as used, and so as no extra."""
        self._used.add(column)
        return self.cells(column)

    def cells(self, column: str) -> list[str]:
        """A column's cells, without marking it as used. Editing the list edits the table."""
        return self._columns.get(column) or [""] * len(self.row_numbers)

    def distinct(self, column: str) -> list[str]:
        """The different cells of a column, in order; none if the table lacks it."""
        return list(dict.fromkeys(self._columns[column])) if column in self._columns else []

    def keep(self, wanted: list[bool]) -> None:
        """Drop the entries at which `wanted` is false, with their cells and faults."""
        super().keep(wanted)
        for cells in self._columns.values():
            cells[:] = list(compress(cells, wanted))

    def pass_on(self, column: str) -> None:
        """Keep a column that has been used among the extras, so that it is in the outputs too."""
        if column in self._columns:
            self._used.discard(column)
            self._passed_on.add(column)

    def disregard(self, column: str, why: str) -> None:
        """Pass on a rule's column that cannot act, with a note. `why` follows the word "since"."""
        if column in self._columns and column not in self._disregarded:
            self.pass_on(column)
            self._disregarded.add(column)
            self.note(f"the column {self.headers[column]} has no effect, since {why}")

    def is_disregarded(self, column: str) -> bool:
        """Whether `disregard` has been called for a column."""
        return column in self._disregarded

    def is_mapped(self, column: str) -> bool:
        """Whether the user has named a column's header, with `--column` or under `[columns]`."""
        return column in self._matcher.user_headers

    def extras(self) -> list[dict[str, str]]:
        """For each row, the cells of the unused columns by header, to pass on to the outputs."""
        unknown = {self.headers[key]: self._columns[key] for key in self._unused_keys()}
        rows = zip(*unknown.values(), strict=True) if unknown else [()] * len(self)
        return [dict(zip(unknown, row, strict=True)) if row else {} for row in rows]

    def ignored_columns(self) -> list[str]:
        """The headers of the columns that look as if they mattered to the plan, and had no effect.

        Call this once the table has been read. A column of only blanks, zeros or `no` is left out.
        """
        return [self.headers[key] for key in self._unused_keys() if self._would_matter(key)]

    def notes(self) -> list[str]:
        """What was assumed in reading, and unknown columns that look like misspellings."""
        return super().notes() + [
            f"{self.name}: the column {self.headers[key]} has no effect. Did you mean {near}?"
            for key in self._unused_keys()
            if key not in self._passed_on and (near := self._misspelt(key))
        ]

    def note_unused_columns(self) -> None:
        """Add a note that lists the columns without effect, in case one was meant to have some."""
        unused = (key for key in self._unused_keys() if key not in self._passed_on)
        if unread := [self.headers[key] for key in unused]:
            self.note(
                f"the plan takes no account of {', '.join(unread)}. --column or [columns] can map "
                "them."
            )

    def unrecognised_sentence(self) -> str:
        """A sentence that lists the unrecognised columns, to append to a fault; blank if none."""
        headers = ", ".join(self.headers[key][:40] for key in self._unrecognised_keys())
        return f" These columns were not recognised: {headers}." if headers else ""

    def _would_matter(self, key: str) -> bool:
        cells = [text for text in self.distinct(key) if not says_nothing(text)]
        answers = yes_no_meanings(cells)
        if all(text == "0" or answers.get(text) is False for text in cells):
            return False
        if key in self._passed_on:
            return key in self._disregarded
        header = self.headers[key]
        synonyms = self._matcher.meanings(header)
        return looks_relevant(self._matcher.role, header, cells, self._misspelt(key), synonyms)

    def _misspelt(self, key: str) -> str | None:
        """The absent standard column whose name is nearly that of a column, if there is one."""
        return misspelt_column(key, frozenset(self._used.difference(self._columns)))

    def _unused_keys(self) -> list[str]:
        return [key for key in self._columns if key not in self._used]

    def _unrecognised_keys(self) -> list[str]:
        return [key for key in self._columns if key.endswith(UNRECOGNISED_SUFFIX)]
