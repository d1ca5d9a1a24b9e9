"""What `00:00` means in a request. Booking systems write it for a time that is not given."""

from collections.abc import Sequence

from drt.inputs.cells.clocks import EVENING_START, NIGHT_END, parse_windows, typed_time
from drt.inputs.cells.values import CellError
from drt.inputs.tables.table import InputTable
from network.traffic.profiles import DAY

# A request's times, in the order in which they come.
_COLUMNS = (
    "pickup_earliest", "depart_at", "pickup_windows", "pickup_latest",
    "dropoff_earliest", "arrive_by", "dropoff_windows", "dropoff_latest",
)  # fmt: skip
_LAST_HOUR = 23 * 3600  # A ride that starts from then on may well end at midnight.

_Row = Sequence[float | None]


def resolve_midnights(table: InputTable) -> None:
    """Blank each `00:00` that stands for no time, and write one that ends the day as `24:00`.

    It is midnight if the other times of its row lead up to midnight or follow on from it, or if
    there are none. But a column that holds nothing else, even in a row of the daytime, is unused.
    """
    seconds = {text: _first_time(text) for one in _COLUMNS for text in table.distinct(one)}
    if 0 not in seconds.values():
        return
    rows = list(zip(*(map(seconds.get, table.cells(one)) for one in _COLUMNS), strict=True))
    for position, column in enumerate(_COLUMNS):
        if not column.endswith("_windows"):
            _resolve_column(table, column, rows, position)


def _resolve_column(table: InputTable, column: str, rows: Sequence[_Row], position: int) -> None:
    """Rewrite the `00:00` cells of one column, which is at `position` in each of the `rows`."""
    cells = table.cells(column)
    zeros = [index for index, row in enumerate(rows) if row[position] == 0]
    doubtful = [index for index in zeros if any(rows[index])]
    unused = {index for index in doubtful if not _is_midnight(rows[index], position)}
    if (
        unused
        and not any(row[position] for row in rows)
        and column not in ("depart_at", "arrive_by")
    ):
        unused = {index for index in doubtful if not _closes_window(rows[index], position)}
    for index in unused:
        cells[index] = ""
    if unused:
        table.note(
            f"{table.headers[column]} 00:00 is taken as not given, in {len(unused):,} rows such as "
            f"row {table.row(min(unused))}. For the end of the day, write 24:00."
        )
    # A window from 00:00 to 00:00 is one moment, which the service day places.
    ends = [
        one for one in zeros if one not in unused and (any(rows[one]) or rows[one].count(0) == 1)
    ]
    if column.endswith("_latest") and ends:
        for index in ends:
            cells[index] = "24:00"
        table.note(
            f"{table.headers[column]} 00:00 is taken as the end of the day, in {len(ends):,} rows "
            f"such as row {table.row(ends[0])}."
        )


def _is_midnight(row: _Row, position: int) -> bool:
    """Whether the other times of a row bear out that its 00:00 is midnight."""
    before = next(filter(None, reversed(row[:position])), None)
    after = next(filter(None, row[position + 1 :]), None)
    if _closes_window(row, position):
        return True
    if after:
        return after % DAY < NIGHT_END
    if _COLUMNS[position].endswith("_latest"):
        return before is not None and EVENING_START <= before < DAY
    return before is not None and _LAST_HOUR <= before < DAY


def _closes_window(row: _Row, position: int) -> bool:
    """Whether a column is a latest time whose own earliest time is in the day or the evening."""
    column = _COLUMNS[position]
    if not column.endswith("_latest"):
        return False
    earliest = row[_COLUMNS.index(column.replace("latest", "earliest"))]
    return earliest is not None and NIGHT_END <= earliest < DAY


def _first_time(text: str) -> float | None:
    """The seconds of a time, or of the start of a window; None if the text is neither."""
    if time := typed_time(text):
        return None if time.bare_hour else time.seconds
    try:
        opens, closes = parse_windows(text)[0]
    except CellError:
        return None
    return opens or closes
