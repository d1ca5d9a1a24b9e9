"""Reading a single booking, as a dispatcher receives it, with the reader of request tables."""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from drt.inputs.cells.values import as_text
from drt.inputs.formats.grid import UNNUMBERED, Grid
from drt.inputs.reading import Inputs
from drt.inputs.tables.fleet_offer import matched_to_fleet
from drt.inputs.tables.requests import open_ended_notes, read_requests
from drt.inputs.tables.table import InputTable
from drt.inputs.times.date_columns import DateColumns
from drt.inputs.times.date_formats import parse_zone
from drt.inputs.times.request_times import DATED_COLUMNS, spell_out_times
from drt.model.entities import Request, SetAside
from drt.model.settings import Rules
from drt_base.errors import InputError

_COLLECTIONS = list, dict, tuple, set, np.ndarray


class BookingInput(NamedTuple):
    """A booking as it was read.

    Attributes:
        requests: Its request, and its way back if it has one.
        set_aside: The same with the reason instead, if no stop is within reach.
        notes: What was assumed in reading it.
    """

    requests: list[Request]
    set_aside: list[SetAside]
    notes: tuple[str, ...]


def booking_table(columns: Mapping[str, Any]) -> InputTable:
    """Turn a booking's values, by column name, into a requests table of one row.

    Raises:
        InputError: If `columns` is no mapping, is empty, or has a value that fits no single cell.
    """
    if not (hasattr(columns, "items") and len(columns)):
        raise InputError('A request is its columns by name, as in {"request_id": "r1", ...}.')
    header = []
    cells = []
    for key, value in columns.items():
        if isinstance(value, _COLLECTIONS):
            raise InputError(f"the request: {key} holds several values. Give a text or a number.")
        header.append(str(key).strip())
        cells.append(as_text(value))
    try:
        "".join(header + cells).encode()
    except UnicodeError:
        raise InputError("the request: it holds half a Unicode character. Send UTF-8.") from None
    return InputTable(Grid([header, cells], [UNNUMBERED, UNNUMBERED]), "requests")


def read_booking_input(table: InputTable, inputs: Inputs, rules: Rules, now: float) -> BookingInput:
    """Read the table from `booking_table` as a request on the service day of `inputs`.

    It is booked at `now`, in seconds of the day. Its addresses are added to `inputs.registry`.

    Raises:
        InputError: If the booking is faulty, or is for another day.
    """
    day = inputs.day
    spell_out_times(table)
    dates = DateColumns(table, DATED_COLUMNS, parse_zone(day.timezone), day.date)
    dates.convert(day, inputs.day_start, booking_column="booked_at")
    if not len(table) and not table.table_faults:
        raise InputError(f"the request: it is of another day. This service runs on {day.date}.")
    fit = partial(inputs.design.apply, now=now)
    requests, set_aside = read_requests(table, inputs.registry, rules, inputs.day_start, fit)
    table.raise_faults()
    requests = matched_to_fleet(table, requests, inputs.offer)
    return BookingInput(requests, set_aside, (*table.notes(), *open_ended_notes(requests)))
