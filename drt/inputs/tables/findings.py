"""What is found in reading one table: its faults, to report together, and notes."""

from itertools import compress

from drt.inputs.faults import most_telling
from drt_base.errors import InputError

OVERFLOW = "it has more cells than the header. Quote text that has commas."


class Findings:
    """The faults of a table's entries, by their index, and what was assumed in reading them.

    Attributes:
        name: What to call the table in messages.
        faults: What is wrong with each faulty entry, and the remedy.
        table_faults: What is wrong with the table as a whole, such as a missing column.
    """

    def __init__(self, name: str, row_numbers: list[int], notes: list[str]) -> None:
        self.name = name
        self.faults: dict[int, list[str]] = {}
        self.table_faults: list[str] = []
        self._numbers = row_numbers
        self._notes = notes

    def __len__(self) -> int:
        return len(self._numbers)

    def row(self, index: int) -> int:
        """What its user calls the row of an entry."""
        return self._numbers[index]

    def where(self, index: int) -> str:
        """The file and row of an entry."""
        return f"{self.name}, row {self._numbers[index]}" if self._numbers[index] else self.name

    def note(self, remark: str) -> None:
        """Remember something that was assumed."""
        self._notes.append(f"{self.name}: {remark}")

    def fault(self, index: int, message: str) -> None:
        """Note what is wrong with an entry, and the remedy."""
        found = self.faults.setdefault(index, [])
        if OVERFLOW not in found:  # Its cells are then under the wrong headers.
            found.append(message)

    def keep(self, wanted: list[bool]) -> None:
        """Forget the other entries, with their faults."""
        kept = list(compress(range(len(self)), wanted))
        self.faults = {new: self.faults[old] for new, old in enumerate(kept) if old in self.faults}
        self._numbers = list(compress(self._numbers, wanted))

    def raise_faults(self, *, skip_rows: bool = False) -> None:
        """Raise an `InputError` for any faults so far; with `skip_rows`, for `table_faults`."""
        rows = [] if skip_rows else sorted(self.faults.items())
        faults = [(index, message) for index, messages in rows for message in messages]
        listed = [faults[one] for one in most_telling([message for _, message in faults])]
        lines = [f"{self.name}: {message}" for message in self.table_faults]
        lines += [f"{self.where(index)}: {message}" for index, message in listed]
        if len(listed) < len(faults):
            lines.append(f"... and {len(faults) - len(listed):,} more.")
        if lines:
            raise InputError("\n".join(lines))
