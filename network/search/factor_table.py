"""Traffic profiles tabulated so that a search can read them for many departures at once.

Seen from one departure, a profile is a piecewise linear function of the elapsed time `x`:

    factor + slope * x + sum(slope_change[j] * max(0, x - knot_time[j]))

with one term for each of the next few knots. The coefficients of neighbouring departures lie side
by side, so a SIMD vector loads them together and no departure looks up its own knot.
"""

import math
from typing import NamedTuple

import numpy as np

from drt_base.arrays import Bools, Floats, Ints
from drt_base.compiled import kernel
from network.search.preconditions import require_departures
from network.search.simd import WIDTH
from network.traffic.profiles import DAY, Profiles, closes, knot_before

KNOTS_AHEAD = 4
# The rows of a profile's table. Times are seconds after the departure.
FACTOR = 0
SLOPE = 1
HORIZON = 2  # The time of the first knot that is not tabulated. The formula holds until then.
KNOT_TIME = 3  # The first of `KNOTS_AHEAD` rows.
SLOPE_CHANGE = KNOT_TIME + KNOTS_AHEAD  # The first of as many more.
ROWS = SLOPE_CHANGE + KNOTS_AHEAD


class FactorTable(NamedTuple):
    """The traffic profiles as seen from each of a list of departures.

    Attributes:
        departures: Seconds of the day, padded with copies of the last to fill a SIMD vector.
        coefficients: By profile, row and departure, flattened.
    """

    departures: Floats
    coefficients: Floats


def factor_table_bytes(profiles: Profiles, departures: int) -> int:
    """The memory that `make_factor_table` takes for so many departures."""
    return 4 * (len(profiles.first) - 1) * ROWS * (departures + WIDTH)


def make_factor_table(profiles: Profiles, departures: Floats) -> FactorTable:
    """Tabulate the profiles for some departures, in seconds of the day.

    Raises:
        ValueError: If there is no departure, or one is not finite.
    """
    require_departures(departures)
    padded = np.pad(departures.astype(np.float64), (0, WIDTH), mode="edge")
    table = np.zeros((len(profiles.first) - 1, ROWS, len(padded)), np.float32)
    _tabulate(profiles, padded, table)
    return FactorTable(padded, table.ravel())


def may_wait(profiles: Profiles, profile: Ints, seconds: Floats) -> Bools:
    """Whether waiting can be quicker than driving on at once, for each of some stretches of road.

    That happens at a closure, and where traffic eases very fast. The table cannot express it.
    """
    steepest_fall = -np.minimum.reduceat(profiles.slope, profiles.first[:-1])
    return np.asarray(closes(profiles)[profile] | (seconds * steepest_fall[profile] > 1))


@kernel
def _tabulate(profiles: Profiles, departures: Floats, table: Floats) -> None:
    """Write the coefficients of `profiles` into `table`, by profile, row and departure."""
    for profile in range(table.shape[0]):
        for lane in range(len(departures)):
            time = departures[lane] - DAY * math.floor(departures[lane] / DAY)
            knot = knot_before(profiles, profile, time)
            slope = profiles.slope[knot]
            factor = profiles.factor[knot] + slope * (time - profiles.time[knot])
            table[profile, FACTOR, lane] = factor
            table[profile, SLOPE, lane] = slope
            for ahead in range(KNOTS_AHEAD + 1):
                knot += 1
                if knot == profiles.first[profile + 1]:
                    knot = profiles.first[profile]
                    time -= DAY
                table[profile, HORIZON, lane] = profiles.time[knot] - time
                if ahead < KNOTS_AHEAD:
                    table[profile, KNOT_TIME + ahead, lane] = profiles.time[knot] - time
                    table[profile, SLOPE_CHANGE + ahead, lane] = profiles.slope[knot] - slope
                    slope = profiles.slope[knot]
