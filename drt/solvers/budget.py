"""When a search stops."""

import itertools
import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from drt_base.compiled import compiling_seconds

_Step = TypeVar("_Step")


def _clock() -> float:
    """Seconds, on a clock that stands still while code is compiled."""
    return time.perf_counter() - compiling_seconds()


@dataclass
class Budget:
    """What a search may spend, and has spent.

    Attributes:
        seconds: The time limit, if any.
        iterations: The limit on iterations, if any. Only this limit makes a search repeatable.
        patience: Stop after this many iterations without a better plan, if given.
        threads: How many threads it may use.
        report: Told the share spent, as the search goes on.
        done: The iterations so far.
        interrupted: Whether the user has asked for the best plan so far.
    """

    seconds: float | None = None
    iterations: int | None = None
    patience: int | None = None
    threads: int = 1
    report: Callable[[float], None] = lambda _: None
    done: int = 0
    interrupted: bool = False
    _improved_at: int = 0
    _lap_began: tuple[int, float] = 0, 0.0
    _started: float = field(default_factory=_clock)

    def start(self) -> None:
        """Start the clock again. A solver calls this once it has packed the problem."""
        self._started = _clock()

    @property
    def elapsed(self) -> float:
        """The seconds since the start."""
        return _clock() - self._started

    @property
    def iterations_left(self) -> float:
        """How many more are allowed; infinite if they are not limited."""
        return math.inf if self.iterations is None else self.iterations - self.done

    @property
    def lap_iterations(self) -> float:
        """The most iterations in one lap."""
        return min(math.inf if one is None else one for one in (self.iterations, self.patience))

    @property
    def spent(self) -> float:
        """The share of this lap that is used up, from 0 to 1."""
        done, elapsed = self._lap_began
        shares = [float(self.interrupted)]
        for used, began, limit in (
            (self.elapsed, elapsed, self.seconds),
            (self.done, done, self.iterations),
            (self.done - done, 0, self.patience),
        ):
            if limit is not None:
                shares.append((used - began) / (limit - began) if used < limit else 1.0)
        return max(shares)

    def laps(self) -> Iterator[int]:
        """Count the laps. A lap is one whole cooling of an annealing method, from hot to frozen.

        Such a method must know how long it has, and finds little until it is nearly done. So there
        is one lap, or with `patience`, laps of that length until one finds nothing.
        """
        for lap in itertools.count():
            yield lap
            improved = self._improved_at > self._lap_began[0]
            self._lap_began = (self.done, self.elapsed)
            if self.patience is None or not improved or self.spent >= 1:
                return

    @property
    def lasts(self) -> bool:
        """Whether a method that needs no laps may go on."""
        limits = (
            (self.elapsed, self.seconds),
            (self.done, self.iterations),
            (self.done - self._improved_at, self.patience),
        )
        return not self.interrupted and all(most is None or used < most for used, most in limits)

    @property
    def is_cut_short(self) -> bool:
        """Whether work under way should be dropped: the time is up, or the user has interrupted."""
        return self.interrupted or (self.seconds is not None and self.elapsed >= self.seconds)

    def goes_on(self, share: float) -> bool:
        """Report the share of a first plan that is built. No limit ends that, only Ctrl-C."""
        self.report(share)
        return not self.interrupted

    def through(self, steps: Sequence[_Step]) -> Iterator[_Step]:
        """The steps of a method that builds one plan, for as long as it `goes_on`."""
        for number, step in enumerate(steps):
            if not self.goes_on(number / len(steps)):
                return
            yield step

    def charge(self, iterations: int, *, improved: bool) -> None:
        """Count some iterations as done."""
        self.done += iterations
        if improved:
            self._improved_at = self.done
        self.report(self.spent)
