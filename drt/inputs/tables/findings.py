"""The faults and notes that reading one table brings up, kept to be reported together."""

from itertools import compress

from drt.inputs.faults import faults_to_list
from drt.inputs.formats.grid import UNNUMBERED
from drt_base.errors import InputError

OVERFLOW = "it has more cells than the header. Quote text that has commas."


class Findings:
    """The faults of a table's entries, by their index, and what was assumed in reading them.

    An entry is a row of data. Its index counts from 0, whatever lies above it in the file.

    Attributes:
        name: What to call the table in messages.
        row_numbers: The number of each entry's row, as the user sees it in the file.
        faults: What is wrong with each faulty entry, and the remedy.
        table_faults: What is wrong with the table as a whole, such as a missing column.
    """

    def __init__(self, name: str, row_numbers: list[int], notes: list[str]) -> None:
        self.name = name
        self.faults: dict[int, list[str]] = {}
        self.table_faults: list[str] = []
        self.row_numbers = row_numbers
        self._notes = notes

    def __len__(self) -> int:
        return len(self.row_numbers)

    def row(self, index: int) -> int:
        """The number of an entry's row, as the user sees it in the file."""
        return self.row_numbers[index]

    def where(self, index: int) -> str:
        """The file and row of an entry."""
        number = self.row_numbers[index]
        return self.name if number == UNNUMBERED else f"{self.name}, row {number}"

    def notes(self) -> list[str]:
        """What was assumed in reading."""
        return list(self._notes)

    def note(self, remark: str) -> None:
        """Remember something that was assumed."""
        self._notes.append(f"{self.name}: {remark}")

    def fault(self, index: int, message: str) -> None:
        """Note what is wrong with an entry, and the remedy."""
        found = self.faults.setdefault(index, [])
        if OVERFLOW not in found:  # Its cells are then under the wrong headers.
            found.append(message)

    def keep(self, wanted: list[bool]) -> None:
        """Drop the entries at which `wanted` is false, with their faults."""
        kept = list(compress(range(len(self)), wanted))
        self.faults = {new: self.faults[old] for new, old in enumerate(kept) if old in self.faults}
        self.row_numbers = list(compress(self.row_numbers, wanted))

    def raise_faults(self, *, skip_rows: bool = False) -> None:
        """Raise one `InputError` for the faults so far. `skip_rows` lets faulty rows pass."""
        if not (self.faults or self.table_faults):
            return
        rows = [] if skip_rows else sorted(self.faults.items())
        faults = [(index, message) for index, messages in rows for message in messages]
        listed = [faults[one] for one in faults_to_list([message for _, message in faults])]
        lines = [f"{self.name}: {message}" for message in self.table_faults]
        lines += [f"{self.where(index)}: {message}" for index, message in listed]
        if len(listed) < len(faults):
            lines.append(f"... and {len(faults) - len(listed):,} more.")
        if lines:
            raise InputError("\n".join(lines))
