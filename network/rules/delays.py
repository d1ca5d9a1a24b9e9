"""What getting from one link into the next takes, in seconds with no traffic."""

import numpy as np

from drt_base.arrays import Bools, Floats, Ints
from network.geometry import displacement
from network.rules.access import ROAD_CLASSES
from network.streets import Streets

_SIGNAL = 12
_GIVE_WAY = 4
_EQUAL_ROADS = 2
_ROUNDABOUT = 3
_KERBSIDE_TURN = 3
_TURN_ACROSS_TRAFFIC = 6
_FERRY_BOARDING = 600

_TURNING_DEGREES, _DOUBLING_BACK_DEGREES = 45, 145
_ONE_CROSSING_METRES = 35  # Signals this close together belong to one crossing.


def junction_seconds(streets: Streets, into: Ints, out: Ints, *, left_hand: bool) -> Floats:
    """The delay of each turn from link `into` to link `out`, apart from turning round."""
    junction = streets.head[into]
    circling, joining = streets.roundabout[into // 2], streets.roundabout[out // 2]
    is_crossing = (streets.degree[junction] >= 3) & ~circling
    is_crossing &= ~np.char.startswith(streets.kind, "motorway")[out // 2]
    is_crossing &= streets.kind[into // 2] != "motorway"

    bend = _bend_degrees(streets, into, out) * (-1 if left_hand else 1)
    across = (bend > 0) & (streets.access[into ^ 1] > 0)
    turning = np.where(across, _TURN_ACROSS_TRAFFIC, _KERBSIDE_TURN)
    turning = turning * ((np.abs(bend) > _TURNING_DEGREES) & (out != into ^ 1))
    priority = np.where(streets.signal[into], 0, _priority_seconds(streets)[into])
    seconds = is_crossing * np.where(joining, _ROUNDABOUT, priority + turning)
    return np.asarray(seconds + _SIGNAL * _first_signals(streets)[into], np.float64)


def turning_round(streets: Streets, into: Ints, out: Ints) -> Floats:
    """How many plain U-turns each turn amounts to. On a main road, one waits for a gap as well."""
    one_way = (streets.access[into ^ 1] == 0) & (streets.access[out ^ 1] == 0)
    # Where a dual carriageway ends, doubling back onto its other half is a U-turn too.
    doubles_back = one_way & (np.abs(_bend_degrees(streets, into, out)) > _DOUBLING_BACK_DEGREES)
    main = np.isin(streets.kind, ("trunk", "primary"))[into // 2]
    busy = main & (streets.degree[streets.head[into]] >= 3)
    return np.asarray(((out == into ^ 1) | doubles_back) * (1.0 + busy))


def boarding_seconds(streets: Streets, into: Ints, out: Ints) -> Floats:
    """The wait for a ferry, on the turns that drive onto one."""
    afloat = streets.kind == "ferry"
    return np.where(afloat[out // 2] & ~afloat[into // 2], float(_FERRY_BOARDING), 0)


def _priority_seconds(streets: Streets) -> Floats:
    """What each link loses at its end to roads that are at least as important."""
    kinds, kind = np.unique(streets.kind, return_inverse=True)
    ranks = {name: rank for rank, name in enumerate(ROAD_CLASSES)}
    rank = np.array(
        [ranks.get(name.removesuffix("_link"), len(ranks)) + name.endswith("_link") / 2
         for name in kinds.tolist()]
    )[kind].repeat(2)  # fmt: skip
    best = np.full(len(streets.degree), np.inf)
    np.minimum.at(best, streets.head, rank)
    on_best = rank == best[streets.head]
    # Two of the best arms are one main road passing through; a third makes them compete.
    competing = np.bincount(streets.head, on_best & (streets.access > 0))[streets.head] > 2
    return np.where(streets.yields | ~on_best, float(_GIVE_WAY), _EQUAL_ROADS * competing)


def _first_signals(streets: Streets) -> Bools:
    """The links with signals, less the short ones inside a crossing that has been waited for."""
    signal = streets.signal & (streets.access > 0)
    arriving = np.bincount(streets.head, signal, minlength=len(streets.degree))
    before = arriving[streets.tail] - signal[np.arange(len(signal)) ^ 1]
    return np.asarray(signal & ~((streets.metres.repeat(2) < _ONE_CROSSING_METRES) & (before > 0)))


def _bend_degrees(streets: Streets, into: Ints, out: Ints) -> Floats:
    """How far each turn bends to the left."""
    start = streets.tail_point
    second = start + np.resize([1, -1], len(start))
    east, north = displacement(streets.points[start], streets.points[second]).T
    heading = np.degrees(np.arctan2(north, east))
    return np.asarray((heading[out] - heading[into ^ 1]) % 360 - 180)
