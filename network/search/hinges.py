"""Traffic profiles in a form that many departures can read at once.

Seen from one departure, a profile is a function of the elapsed time `x`:
`level + slope * x + sum(bend[j] * max(0, x - onset[j]))`, with one term for each of the next few
knots. Neighbouring departures then need only contiguous loads, and no look-up of their own.
"""

import math
from typing import NamedTuple

import numpy as np

from drt_base.arrays import Bools, Floats
from drt_base.compiled import kernel
from network.search.graph import Graph
from network.search.lanes import WIDTH
from network.search.preconditions import require_departures
from network.traffic.profiles import DAY, Profiles, knot_before

HINGES = 4
# The rows of a profile's table. Past `REACH` seconds there are more knots than hinges.
LEVEL, SLOPE, REACH, ONSET, BEND, ROWS = 0, 1, 2, 3, 3 + HINGES, 3 + 2 * HINGES


class Hinges(NamedTuple):
    """The profiles as seen from each of a list of departures.

    Attributes:
        departures: Their times, with the last repeated to fill a set of lanes.
        table: By profile, row and departure, flattened.
        may_wait: For each state, whether waiting can beat driving on, which hinges cannot express.
    """

    departures: Floats
    table: Floats
    may_wait: Bools


def hinges_bytes(profiles: Profiles, departures: int) -> int:
    """The memory that `make_hinges` takes for so many departures."""
    return 4 * (len(profiles.first) - 1) * ROWS * (departures + WIDTH)


def make_hinges(profiles: Profiles, graph: Graph, departures: Floats) -> Hinges:
    """Tabulate the profiles for some departures."""
    require_departures(departures)
    padded = np.pad(departures.astype(np.float64), (0, WIDTH), mode="edge")
    table = np.zeros((len(profiles.first) - 1, ROWS, len(padded)), np.float32)
    _tabulate(profiles, padded, table)
    closes = np.maximum.reduceat(np.isinf(profiles.factor), profiles.first[:-1])
    fall = -np.minimum.reduceat(profiles.slope, profiles.first[:-1])
    longest = np.zeros(graph.first_end)
    tail = np.repeat(np.arange(len(graph.first_arc) - 1), np.diff(graph.first_arc))
    np.maximum.at(longest, tail, graph.arcs["seconds"])
    may_wait = closes[graph.profile] | (longest * fall[graph.profile] > 1)
    return Hinges(padded, table.ravel(), may_wait)


@kernel
def _tabulate(profiles: Profiles, departures: Floats, table: Floats) -> None:
    for profile in range(table.shape[0]):
        for lane in range(len(departures)):
            time = departures[lane] - DAY * math.floor(departures[lane] / DAY)
            knot = knot_before(profiles, profile, time)
            slope = profiles.slope[knot]
            level = profiles.factor[knot] + slope * (time - profiles.time[knot])
            table[profile, LEVEL, lane], table[profile, SLOPE, lane] = level, slope
            for hinge in range(HINGES + 1):
                knot += 1
                if knot == profiles.first[profile + 1]:
                    knot = profiles.first[profile]
                    time -= DAY
                table[profile, REACH, lane] = profiles.time[knot] - time
                if hinge < HINGES:
                    table[profile, ONSET + hinge, lane] = profiles.time[knot] - time
                    table[profile, BEND + hinge, lane] = profiles.slope[knot] - slope
                    slope = profiles.slope[knot]
