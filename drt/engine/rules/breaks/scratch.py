"""The records in which a route's breaks are placed."""

import math
from typing import NamedTuple

import numpy as np

from drt.engine.data import ProblemData
from drt.engine.route import blank_slots
from drt_base.arrays import Records

NOT_PLACED = 0  # In place of the length of a route with its breaks.

# Choices of breaks are compared by what they seem to cost, and then by the order in which they are
# met, which is a number from 0 to 1.
Rank = tuple[float, float]
BEFORE_ALL: Rank = (-math.inf, 0.0)


class Wanted(NamedTuple):
    """The choices of breaks that rank `after` another, and seem to cost less than a `ceiling`."""

    after: Rank
    ceiling: float


_MOST_UNLISTED = 32  # Breaks without a window, in one route.

# Somewhere to stand, at the start or the end of a leg. Its times are those without any break.
_PLACE = np.dtype(
    [
        ("position", "i4"),  # The slot that the leg leads to.
        ("arrived", "?"),  # Whether it is at the end of the leg.
        ("ready", "f8"),  # When the vehicle is free there.
        ("free_until", "f8"),  # Until when it can stay without delaying a visit.
        ("latest", "f8"),  # Until when it can stay without making one late.
        ("to_end", "f8"),  # The seconds from there to the route's end, without any waiting.
        ("price", "f8"),  # What each second of delay to the next visits costs their riders.
        ("tried_until", "f8"),  # The end of the last break here that was worth trying,
        ("tried_cost", "f8"),  # its `lasting_cost`,
        ("tried_taken", "i8"),  # and how many listed breaks were taken by then.
    ],
    align=True,
)
# The start of the duty or one of its breaks, with all that matters of the duty up to its end.
_STAGE = np.dtype(
    [
        ("place", "i4"),
        ("taken", "i4"),  # How many of the listed breaks have been taken.
        ("activity", "i4"),
        ("slot", "i4"),  # Where its break is, once the route has been laid out.
        ("tried", "u4"),  # How many of the ways to go on from here have been.
        ("rests", "?"),  # Whether it is a rest: long enough to end a stretch of work.
        ("start", "f8"),
        ("end", "f8"),
        ("driven", "f8"),  # The seconds of its leg that come before it, if it interrupts that.
        ("worked", "f8"),  # The seconds since the last rest, without any waiting.
        ("resume_by", "f8"),  # The latest that the last rest can end.
        ("lasting_cost", "f8"),  # What the breaks so far seem to cost, but for the duty's end.
        ("cost", "f8"),  # The same, with how much later they make that.
        ("order", "f8"),  # The first of the orders of the choices that go on from here,
        ("spacing", "f8"),  # and what each way to go on adds to that.
    ],
    align=True,
)


class BreakScratch(NamedTuple):
    """One thread's space for placing breaks.

    Attributes:
        places: Where a break could fall, the latest first; and last, the start of the route.
        stages: Two rows: the choice that is being tried, and the best one so far.
        slots: The route with its breaks.
    """

    places: Records
    stages: Records
    slots: Records


def make_break_scratch(data: ProblemData, width: int) -> BreakScratch:
    """Allocate the space for routes of up to so many slots. It is empty if nobody has breaks."""
    needed = bool(data.vehicles["has_breaks"].any())
    stages = _MOST_UNLISTED + int(data.vehicles["listed_breaks"].max(initial=0))
    return BreakScratch(
        places=np.zeros(needed * 2 * width, _PLACE),
        stages=np.zeros((2, needed * stages), _STAGE),
        slots=blank_slots(data, needed * (width + 2 * stages)),
    )
