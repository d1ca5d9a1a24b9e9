"""Checking the compact form of routes before compiled code, which checks no index, reads it."""

from collections.abc import Sequence

import numpy as np

from drt_base.arrays import Ints


def are_well_formed(orders: Sequence[Ints], requests: int) -> bool:
    """Whether each request on some routes comes exactly twice: its pickup, then its drop-off.

    Both must be on the same route. Time windows and loads are not looked at.

    Args:
        orders: For each route, `2 * event + joined` for each of its slots.
        requests: How many requests the problem has.
    """
    lengths = [len(order) for order in orders]
    if not any(lengths):
        return True
    events = np.concatenate(orders) >> 1
    if len(events) % 2 or events.min() < 0 or events.max() >= 2 * requests:
        return False
    positions = np.argsort(events)
    pickups = positions[::2]
    dropoffs = positions[1::2]
    route = np.repeat(np.arange(len(orders)), lengths)
    paired = (events[pickups] % 2 == 0) & (events[dropoffs] == events[pickups] + 1)
    return bool((paired & (pickups < dropoffs) & (route[pickups] == route[dropoffs])).all())
