"""Traffic without its hours."""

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
    """
    require_a(RoadNetwork, "roads", roads)
    try:
        ((first, last),) = parse_windows(f"{start}-{end}")
    except CellError:
        raise InputError(f"The hours are {start} to {end}. Give, say, 07:00 to 19:00.") from None
    times, rows = np.linspace(first, last, 1441), []
    for road, own in roads.traffic_table.groupby("road", sort=False):
        moving = own[own["speed_kmh"] != 0]
        by_speed = moving["factor"].isna().all()
        paces = 1 / moving["speed_kmh"] if by_speed else moving["factor"]
        mean = np.interp(times, moving["time"], paces, period=DAY).mean() if len(moving) else np.inf
        rows.append((road, "00:00", *((np.nan, 1 / mean) if by_speed else (mean, np.nan))))
    return pd.DataFrame(rows, columns=["road", "time", "factor", "speed_kmh"]).round(4)
