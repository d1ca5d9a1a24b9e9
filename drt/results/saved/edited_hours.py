"""Finding the edits to a `visits.csv` that were made to a time's number, which is not read."""

from collections.abc import Iterator
from decimal import Decimal, InvalidOperation

import numpy as np

from drt.inputs.tables.table import InputTable
from drt.model.timetable import Timetable, Visit
from drt.results.tables import HOURS_SUFFIX
from drt_base.arrays import Floats


def edited_hours(plan: Timetable, table: InputTable, visits: list[Visit]) -> Iterator[str]:
    """A sentence for each number of hours that is neither its row's time nor one of the plan's.

    One of the plan's is merely left over from before its clock time was edited. `visits` are the
    rows of the table as they were read.
    """
    for column in ("arrival", "start", "departure"):
        planned = np.array([getattr(one, column) for route in plan.routes for one in route.visits])
        for row, text in enumerate(table.texts(column + HOURS_SUFFIX)):
            own = getattr(visits[row], column)
            if text and not _is_among(text, own) and not _is_among(text, planned):
                yield (
                    f"{table.where(row)}: {column}{HOURS_SUFFIX} is {text}, but only {column} is "
                    "read. Change that too, or leave the number blank."
                )


def _is_among(text: str, seconds: Floats | float) -> bool:
    """Whether a number of hours is one of some times, which a spreadsheet may have rounded."""
    try:
        hours = Decimal(text.replace(",", "."))
    except InvalidOperation:
        return False
    exponent = hours.as_tuple().exponent
    if not isinstance(exponent, int):
        return False
    rounding = 3600 * 10.0 ** min(exponent, -1) / 2
    return bool(np.any(np.abs(3600 * float(hours) - seconds) <= rounding + 1))
