"""When a search stops."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field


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
        findings: What the solver has to add to the summary.
    """

    seconds: float | None = None
    iterations: int | None = None
    patience: int | None = None
    threads: int = 1
    report: Callable[[float], None] = lambda _: None
    done: int = 0
    interrupted: bool = False
    findings: dict[str, str | int | float] = field(default_factory=dict)
    _improved_at: int = 0
    _started: float = field(default_factory=time.perf_counter)

    def start(self) -> None:
        """Start the clock. A solver calls this once its code is compiled."""
        self._started = time.perf_counter()

    @property
    def elapsed(self) -> float:
        """The seconds since the start."""
        return time.perf_counter() - self._started

    @property
    def spent(self) -> float:
        """The share used up, from 0 to 1."""
        used, limit = self.elapsed, self.seconds
        if self.iterations is not None:
            used, limit = self.done, self.iterations
        stuck = self.patience is not None and self.done - self._improved_at >= self.patience
        return min(1.0, used / limit) if limit and not (stuck or self.interrupted) else 1.0

    def charge(self, iterations: int, *, improved: bool) -> None:
        """Count some iterations as done."""
        self.done += iterations
        if improved:
            self._improved_at = self.done
        self.report(self.spent)
