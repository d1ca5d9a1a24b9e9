"""Averaging traffic over the hours of the day."""

import numpy as np
import pandas as pd

from drt.inputs.cells.clocks import parse_windows
from drt.inputs.cells.values import CellError
from drt.model.options import require_a
from drt_base.errors import InputError
from network.roads import RoadNetwork
from network.traffic.profiles import DAY


def mean_traffic(roads: RoadNetwork, *, start: str = "00:00", end: str = "24:00") -> pd.DataFrame:
    """A traffic table in which each road takes all day what it takes on average between two times.

    It is what a tool with one matrix for the day would plan on. A road is closed in it only if it
    never opens.

    Args:
        roads: The road network with its traffic, from `load_roads`.
        start: The clock time from which to average, such as `"07:00"`.
        end: The clock time up to which to average.

    Raises:
        InputError: If the two times make no period.
    """
    require_a(RoadNetwork, "roads", roads)
    try:
        ((first, last),) = parse_windows(f"{start}-{end}")
    except CellError:
        raise InputError(f"The hours are {start} to {end}. Give, say, 07:00 to 19:00.") from None
    times = np.linspace(first, last, 1441)
    rows = []
    for road, profile in roads.traffic_table.groupby("road", sort=False):
        moving = profile[profile["speed_kmh"] != 0]
        by_speed = moving["factor"].isna().all()
        paces = 1 / moving["speed_kmh"] if by_speed else moving["factor"]
        mean = np.interp(times, moving["time"], paces, period=DAY).mean() if len(moving) else np.inf
        factor = np.nan if by_speed else mean
        speed_kmh = 1 / mean if by_speed else np.nan
        rows.append((road, "00:00", factor, speed_kmh))
    return pd.DataFrame(rows, columns=["road", "time", "factor", "speed_kmh"]).round(4)
