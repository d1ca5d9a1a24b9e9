"""The traffic that is assumed when the user has no table of it."""

import numpy as np
import pandas as pd

from network.streets import Streets
from network.traffic.link_times import COLUMNS

# Each profile's points of (hour, factor on a main road).
PROFILES = {
    # An ordinary working day in a European city.
    "weekday": (
        (0, 1.0), (5, 1.0), (6.5, 1.1), (8.5, 1.55), (10, 1.3), (13, 1.3), (15.5, 1.33), (18, 1.6),
        (20, 1.2), (22, 1.07),
    ),
    # The same day among villages, where only slow vehicles and the school run hold traffic up.
    "rural": (
        (0, 1.0), (5, 1.0), (7.5, 1.12), (9.5, 1.06), (14.5, 1.06), (17, 1.12), (19.5, 1.03),
        (22, 1.0),
    ),
}  # fmt: skip
_SHARE_OF_DELAY = {"motorway": 1.0, "trunk": 1.0, "primary": 1.0, "secondary": 0.85, "*": 0.65}
_RURAL_METRES_PER_JUNCTION = 375  # Cities have about 150, and loose suburbs about 300.


def profile_table(name: str) -> pd.DataFrame:
    """One of the `PROFILES`, as a table with `COLUMNS`. Minor roads get less of its delay."""
    rows = [
        (road, 3600.0 * hour, 1 + share * (factor - 1), np.nan)
        for road, share in _SHARE_OF_DELAY.items()
        for hour, factor in PROFILES[name]
    ]
    return pd.DataFrame(rows, columns=COLUMNS)


def free_flow_table() -> pd.DataFrame:
    """A table with `COLUMNS` that gives every road factor 1 at every hour."""
    return pd.DataFrame([("*", 0.0, 1.0, np.nan)], columns=COLUMNS)


def is_rural(streets: Streets) -> bool:
    """Whether junctions are as far apart as they are in open country with villages."""
    # Extracts differ in whether they have service roads and tracks, so those do not count.
    public = ~np.isin(streets.kind, ("service", "track", "ferry"))
    junctions = np.count_nonzero(np.bincount(streets.ends[public].ravel()) >= 3)
    return bool(streets.metres[public].sum() > _RURAL_METRES_PER_JUNCTION * junctions > 0)
