"""Reading requests that come one at a time."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from drt.inputs.cells.values import as_text
from drt.inputs.formats.grid import Grid
from drt.inputs.reading import Inputs
from drt.inputs.tables.requests import open_ended, read_requests
from drt.inputs.tables.table import InputTable
from drt.inputs.times.dates import Dates, parse_zone
from drt.inputs.times.request_times import CLOCK_COLUMNS, spell_out_times
from drt.model.entities import Request, SetAside
from drt.model.settings import Rules
from drt_base.errors import InputError


class BookingInput(NamedTuple):
    """A request, or why no stop is within its reach; and what was assumed in reading it."""

    request: Request | SetAside
    notes: tuple[str, ...]


def booking_table(columns: Mapping[str, Any]) -> InputTable:
    """A request's columns, as a table of one row."""
    if not (hasattr(columns, "items") and len(columns)):
        raise InputError('A request is its columns by name, as in {"request_id": "r1", ...}.')
    rows: list[list[str]] = [[], []]
    for key, value in columns.items():
        if isinstance(value, list | dict | tuple | set | np.ndarray):
            raise InputError(f"the request: {key} holds several values. Give a text or a number.")
        rows[0].append(str(key).strip())
        rows[1].append(as_text(value))
    try:
        "".join(rows[0] + rows[1]).encode()
    except UnicodeError:
        raise InputError("the request: it holds half a Unicode character. Send UTF-8.") from None
    return InputTable(Grid(rows, [0, 0]), "requests")


def read_booking_input(table: InputTable, inputs: Inputs, rules: Rules) -> BookingInput:
    """Read such a table as one of a day. Its addresses are added to the day's stops."""
    day = inputs.day
    spell_out_times(table)
    dates = Dates(table, (*CLOCK_COLUMNS, "booked_at"), parse_zone(day.timezone), day.date)
    dates.convert(day, inputs.day_start, bookings="booked_at")
    if not len(table) and not table.table_faults:
        raise InputError(f"the request: it is of another day. This service runs on {day.date}.")
    requests, aside = read_requests(table, inputs.registry, rules, inputs.day_start)
    table.raise_faults()
    return BookingInput(
        requests[0] if requests else aside[0], (*table.notes(), *open_ended(requests))
    )
