"""Reading traffic: our own table, OSRM's segment speeds and Uber Movement's hourly tables."""

import math
import re
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from drt.inputs.cells.numbers import parse_amount, parse_count, parse_number
from drt.inputs.cells.values import CellError
from drt.inputs.faults import Faults
from drt.inputs.formats.sources import Source
from drt.inputs.tables.table import InputTable
from drt.inputs.times.clock_columns import read_clocks
from drt.model.times import clock
from drt_base.errors import InputError
from network.roads import RoadNetwork
from network.rules.access import ROAD_CLASSES, SPECIAL_CLASSES
from network.traffic.built_in import PROFILES, free_flow_table, profile_table
from network.traffic.link_times import COLUMNS
from network.traffic.profiles import DAY

_ID = r"[0-9]{1,18}"
_ROAD = re.compile(
    rf"\*|({'|'.join(ROAD_CLASSES + SPECIAL_CLASSES)})(_link)?|way/-?{_ID}|segment/{_ID}/{_ID}"
)
_OSRM_HEADER = ["from_node", "to_node", "speed_kmh"]
_KMH_PER_MPH = 1.609344
BUILT_IN_TRAFFIC = *PROFILES, "none"


def read_traffic(source: Source) -> tuple[pd.DataFrame, list[str]]:
    """Read traffic into the table that a road network takes, with notes on what was assumed.

    `source` is a file or a DataFrame, or the built-in `weekday`, `rural` or `none`.

    Raises:
        InputError: If the source is missing, empty or faulty.
    """
    if isinstance(source, str) and source in PROFILES:
        return profile_table(source), [f"Traffic is assumed: the built-in {source} profile."]
    if isinstance(source, str) and source == "none":
        return free_flow_table(), ["There is no traffic: every road is at free flow all day."]
    if isinstance(source, str) and re.fullmatch(r"\w+", source) and not Path(source).exists():
        raise InputError(f"There is no traffic {source!r}. Give a file, weekday, rural or none.")
    table = InputTable(source, "traffic", implied_header=_OSRM_HEADER)
    if not len(table):
        raise InputError(f"{table.name}: it has no rows. For no traffic, give none instead.")
    if {"from_node", "to_node"} <= table.headers.keys():
        return _segment_speeds(table)
    if {"hour", "hour_of_day"} & table.headers.keys() and "road" not in table.headers:
        return _hourly_speeds(table)
    return _native_profiles(table), table.notes()


def load_gathering_faults(
    load: Callable[[Source], RoadNetwork], traffic: Source, faults: Faults
) -> RoadNetwork | None:
    """Call `load` with `traffic`, and add what is wrong with the roads or the traffic to `faults`.

    If only the traffic is faulty, the roads come back without traffic, so that tables can still be
    checked against them. Faulty roads give None.
    """
    with faults.gathering():
        return load(traffic)
    try:
        read_traffic(traffic)
    except InputError:
        with faults.gathering():
            return load("none")
    return None


def _native_profiles(table: InputTable) -> pd.DataFrame:
    """Read the native format: a road, a time, and a factor or a speed in each row."""
    roads = table.values("road", _parse_road, "", needed=True)
    times = [time % DAY for time in read_clocks(table, "time", math.nan, needed=True)]
    table.require("factor", "speed_kmh")
    factors = table.values("factor", _parse_factor, math.nan)
    speeds = table.values("speed_kmh", parse_amount, math.nan)
    given = zip(table.texts("factor"), table.texts("speed_kmh"), strict=True)
    listed: dict[tuple[str, float], tuple[str, str]] = {}
    by_speed: dict[str, bool] = {}
    for index, (road, time, texts) in enumerate(zip(roads, times, given, strict=True)):
        moving = speeds[index] > 0
        if table.table_faults or index in table.faults:
            continue
        if all(texts) or not any(texts):
            table.fault(index, "give either a factor or a speed_kmh.")
        elif road and listed.setdefault((road, time), texts) != texts:
            table.fault(index, f"{road} has another value at {clock(time)}. Keep one of the rows.")
        elif road and speeds[index] != 0 and by_speed.setdefault(road, moving) != moving:
            table.fault(index, f"{road} has both factors and speeds. Use one kind, and 0 to close.")
    table.raise_faults()
    frame = pd.DataFrame(zip(roads, times, factors, speeds, strict=True), columns=COLUMNS)
    return frame.drop_duplicates(["road", "time"])


def _segment_speeds(table: InputTable) -> tuple[pd.DataFrame, list[str]]:
    """Read OSRM's format: two neighbouring nodes, and a speed that holds all day."""
    roads = _segments(table, "from_node", "to_node")
    speeds = table.values("speed_kmh", parse_amount, math.nan, needed=True)
    table.raise_faults()
    frame = pd.DataFrame({"road": roads, "time": 0.0, "factor": math.nan, "speed_kmh": speeds})
    notes = table.notes()
    if repeats := frame["road"].duplicated().sum():
        notes.append(
            f"{table.name}: {repeats:,} rows repeat a segment; as in OSRM, the last holds."
        )
    return frame.drop_duplicates("road", keep="last"), notes


def _hourly_speeds(table: InputTable) -> tuple[pd.DataFrame, list[str]]:
    """Read Uber Movement's format: mean speeds by hour, each set at the middle of its hour."""
    table.require("osm_start_node_id osm_end_node_id", "osm_way_id")
    table.require("speed_kph_mean", "speed_mph_mean")
    if {"osm_start_node_id", "osm_end_node_id"} <= table.headers.keys():
        roads = _segments(table, "osm_start_node_id", "osm_end_node_id")
    else:
        roads = [f"way/{way}" for way in table.values("osm_way_id", _parse_id, "", needed=True)]
    hour_column = "hour" if "hour" in table.headers else "hour_of_day"
    hours = table.values(hour_column, _parse_hour, 0, needed=True)
    unit = "kph" if "speed_kph_mean" in table.headers else "mph"
    scale = 1.0 if unit == "kph" else _KMH_PER_MPH
    speeds = table.values(f"speed_{unit}_mean", _parse_factor, math.nan, needed=True)
    table.raise_faults()
    frame = pd.DataFrame({"road": roads, "time": hours, "pace": speeds})
    frame = frame.assign(time=3600.0 * frame["time"] + 1800, pace=1 / (scale * frame["pace"]))
    means = frame.groupby(["road", "time"], as_index=False).mean()
    notes = table.notes()
    if len(means) < len(frame):
        notes.append(f"{table.name}: rows for one road and hour on different days are averaged.")
    return means.assign(factor=math.nan, speed_kmh=1 / means["pace"])[COLUMNS], notes


def _segments(table: InputTable, start_column: str, end_column: str) -> list[str]:
    starts = table.values(start_column, _parse_id, "", needed=True)
    ends = table.values(end_column, _parse_id, "", needed=True)
    return [f"segment/{start}/{end}" for start, end in zip(starts, ends, strict=True)]


def _parse_road(text: str) -> str:
    if not _ROAD.fullmatch(road := text.lower()):
        raise CellError("Write *, a highway class such as primary, or way/ID.")
    return road


def _parse_id(text: str) -> str:
    if not re.fullmatch(_ID, text):
        raise CellError("Write an OpenStreetMap id.")
    return text


def _parse_hour(text: str) -> int:
    return parse_count(text, most=23)


def _parse_factor(text: str) -> float:
    if not 0.01 <= (number := parse_number(text)) <= 1000:
        raise CellError("Write a number from 0.01 to 1000. A speed_kmh of 0 closes a road.")
    return number
