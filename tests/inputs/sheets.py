"""Reading a day from tables that are typed in a test, as a text file or as a workbook."""

import contextlib
import csv
import functools
import re

import openpyxl

import drt
from drt.inputs.reading import read_inputs
from drt.model.times import describe
from tests.towns import LINE_STOPS, ONE_VAN, line_road

roads = functools.cache(line_road)

TRIP = "request_id,origin_stop,destination_stop"
ONE_TRIP = f"{TRIP},depart_at\nr,B,C,08:00"


def saved(path, text, merged=()):
    """Save comma-separated text. In a workbook, what looks like a number is one, as if typed."""
    lines = [line.strip() for line in text.strip().splitlines()]
    if path.suffix != ".xlsx":
        path.write_text("\n".join(lines), "utf-8")
        return path
    book = openpyxl.Workbook()
    for row in csv.reader(lines):
        book.active.append(list(map(_cell, row)))
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(path)
    return path


def _cell(text):
    with contextlib.suppress(ValueError):
        return float(text)
    return {"TRUE": True, "FALSE": False, "": None}.get(text, text)


def reader(folder, suffix):
    """A function that reads a day from the texts of its tables. Other values go in as they are."""

    def read(requests=ONE_TRIP, fleet=ONE_VAN, stops=LINE_STOPS, **options):
        given = {"requests": requests, "fleet": fleet, "stops": stops}
        tables = {
            role: saved(folder / f"{role}{suffix}", one) if isinstance(one, str) else one
            for role, one in given.items()
        }
        return read_inputs(roads(), drt.Rules(), **tables, **options)

    return read


def spans(windows):
    """Windows without their seconds, as in `08:00-08:15`."""
    return re.sub(r"(\d\d:\d\d):00", r"\1", describe(windows))


def noted(day):
    return " ".join(day.notes)


def places(day):
    """The (lat, lon) of each request's origin and destination, one after the other."""
    stops, _ = day.registry.snapped()
    ends = [stops[end] for one in day.requests for end in (one.origin, one.destination)]
    return [(round(stop.lat, 5), round(stop.lon, 5)) for stop in ends]
