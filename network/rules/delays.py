"""The delays of turns from one link into the next, in seconds with no traffic."""

import numpy as np

from drt_base.arrays import Bools, Floats, Ints
from network.geometry import displacement
from network.rules.access import ROAD_CLASSES, Access
from network.streets import Streets

_SIGNAL_SECONDS = 12
_GIVE_WAY_SECONDS = 4
_EQUAL_ROADS_SECONDS = 2
_ROUNDABOUT_SECONDS = 3
_KERBSIDE_TURN_SECONDS = 3
_TURN_ACROSS_TRAFFIC_SECONDS = 6
_FERRY_BOARDING_SECONDS = 600

_TURNING_DEGREES = 45
_DOUBLING_BACK_DEGREES = 145
_ONE_CROSSING_METRES = 35  # Signals this close together belong to one crossing.


def junction_seconds(streets: Streets, into: Ints, out: Ints, *, left_hand: bool) -> Floats:
    """The delay of each turn from link `into` to link `out`, apart from turning round."""
    junction = streets.head[into]
    circling = streets.roundabout[into // 2]
    joining = streets.roundabout[out // 2]
    is_crossing = (streets.degree[junction] >= 3) & ~circling
    is_crossing &= ~np.char.startswith(streets.kind, "motorway")[out // 2]
    is_crossing &= streets.kind[into // 2] != "motorway"

    bend = _bend_degrees(streets, into, out) * (-1 if left_hand else 1)
    across = (bend > 0) & (streets.access[into ^ 1] > Access.NONE)
    turning = np.where(across, _TURN_ACROSS_TRAFFIC_SECONDS, _KERBSIDE_TURN_SECONDS)
    turning = turning * ((np.abs(bend) > _TURNING_DEGREES) & (out != into ^ 1))
    priority = np.where(streets.signal[into], 0, _priority_seconds(streets)[into])
    seconds = is_crossing * np.where(joining, _ROUNDABOUT_SECONDS, priority + turning)
    return np.asarray(seconds + _SIGNAL_SECONDS * _first_signals(streets)[into], np.float64)


def u_turn_weights(streets: Streets, into: Ints, out: Ints) -> Floats:
    """How many times each turn pays a vehicle's U-turn delay: 0, 1 or 2.

    It is 2 at a junction on a main road, where the vehicle also waits for a gap.
    """
    one_way = (streets.access[into ^ 1] == Access.NONE) & (streets.access[out ^ 1] == Access.NONE)
    # Where a dual carriageway ends, doubling back onto its other half is a U-turn too.
    doubles_back = one_way & (np.abs(_bend_degrees(streets, into, out)) > _DOUBLING_BACK_DEGREES)
    main = np.isin(streets.kind, ("trunk", "primary"))[into // 2]
    busy = main & (streets.degree[streets.head[into]] >= 3)
    return np.asarray(((out == into ^ 1) | doubles_back) * (1.0 + busy))


def boarding_seconds(streets: Streets, into: Ints, out: Ints) -> Floats:
    """The wait for a ferry, on the turns that drive onto one."""
    afloat = streets.kind == "ferry"
    return np.where(afloat[out // 2] & ~afloat[into // 2], float(_FERRY_BOARDING_SECONDS), 0)


def _priority_seconds(streets: Streets) -> Floats:
    """The seconds that each link gives way at its end, to roads at least as important."""
    kinds, kind = np.unique(streets.kind, return_inverse=True)
    ranks = {name: rank for rank, name in enumerate(ROAD_CLASSES)}
    rank_of_kind = [
        ranks.get(name.removesuffix("_link"), len(ranks)) + name.endswith("_link") / 2
        for name in kinds.tolist()
    ]
    rank = np.array(rank_of_kind)[kind].repeat(2)
    best = np.full(len(streets.degree), np.inf)
    np.minimum.at(best, streets.head, rank)
    on_best = rank == best[streets.head]
    # Two of the best arms are one main road passing through; a third makes them compete.
    competing = (
        np.bincount(streets.head, on_best & (streets.access > Access.NONE))[streets.head] > 2
    )
    return np.where(
        streets.yields | ~on_best, float(_GIVE_WAY_SECONDS), _EQUAL_ROADS_SECONDS * competing
    )


def _first_signals(streets: Streets) -> Bools:
    """The links with signals, less the short ones inside a crossing that has been waited for."""
    signal = streets.signal & (streets.access > Access.NONE)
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
