"""Writing a scheduler's folder: the workbook, and the scenario file that plans it."""

import datetime as dt
import json
import os
from contextlib import suppress
from pathlib import Path
from zoneinfo import ZoneInfo

from drt.inputs.formats.sources import file_and_part
from drt.inputs.roads import load_roads
from drt.inputs.starter.samples import sample_rows
from drt.inputs.starter.workbook import write_workbook
from drt_base.errors import InputError
from drt_base.files import atomic_write_all, report_write_errors, require_writable
from network.traffic.built_in import is_rural

WORKBOOK = "day.xlsx"
SCENARIO = "scenario.toml"

_SCENARIO_TEXT = """\
# Plan the day with:  drt plan {scenario}
# Paths are relative to this file. A line that starts with # has no effect.
roads = {roads}
vehicle = "{vehicle}"  # car, taxi or bus: decides which roads may be used
traffic = "{traffic}"  # rural, weekday (a city's) or none

requests = "{workbook}#requests"
fleet = "{workbook}#fleet"
places = "{workbook}#places"

out = "plans/{{date}}"  # the folder for the results; {{date}} gives each day its own
format = "xlsx"  # also write the papers as a workbook
time_limit = 5  # seconds of search

[rules]
window_minutes = 15  # a pickup is at most this long after depart_at, an arrival before arrive_by
keep_minutes = 5  # how far --keep may move a pickup from the time first told
ride_factor = 1.5  # a ride takes at most this many times the direct drive,
ride_extra_minutes = 10  # and this much more
passenger_seconds = 30  # for one rider to get on, and again to get off
wheelchair_seconds = 180
drive_margin_percent = 10  # every drive is planned this much longer, for delays
max_work_minutes = 360  # a driver gets a break after at most this long,
break_minutes = 45  # of this length

[costs]  # in your own currency; the plan is the cheapest at these prices
fixed_cost = 50  # for each vehicle that is used
cost_per_km = 0.5
cost_per_hour = 20  # from leaving the depot to coming back
"""


def write_starter(folder: Path, source: str, vehicle: str) -> None:
    """Write a workbook of sample bookings for tomorrow, and its scenario file, into a folder.

    Args:
        folder: It is made if need be.
        source: The roads, as a file or a place name.
        vehicle: `car`, `taxi` or `bus`.

    Raises:
        InputError: If the folder has either file already, or the roads cannot be loaded.
    """
    for name in (WORKBOOK, SCENARIO):
        if (folder / name).exists():
            raise InputError(
                f"{folder / name}: it exists already. Give another folder, or move it."
            )
    require_writable(folder)
    roads = load_roads(source, vehicle=vehicle)
    tomorrow = dt.datetime.now(ZoneInfo(roads.timezone)).date() + dt.timedelta(days=1)
    rows = sample_rows(roads, tomorrow)
    scenario = _SCENARIO_TEXT.format(
        scenario=SCENARIO,
        workbook=WORKBOOK,
        roads=json.dumps(_seen_from(folder, source), ensure_ascii=False),  # It is TOML too.
        vehicle=roads.vehicle.name,
        traffic="rural" if is_rural(roads.streets) else "weekday",
    )
    with report_write_errors(folder), atomic_write_all(folder, (WORKBOOK, SCENARIO)) as scratch:
        write_workbook(scratch / WORKBOOK, rows)
        (scratch / SCENARIO).write_text(scenario, "utf-8")


def _seen_from(folder: Path, source: str) -> str:
    """How a scenario file in `folder` must name a source of roads. A place name is unchanged."""
    path = Path(source)
    if not file_and_part(source)[0].exists():
        return source
    if not path.is_absolute():
        with suppress(ValueError):  # On Windows, no relative path leads to another drive.
            return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    return path.absolute().as_posix()
