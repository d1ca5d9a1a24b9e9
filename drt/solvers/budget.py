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
        threads: How many threads it may use.
        report: Told the share spent, as the search goes on.
        done: The iterations so far.
    """

    seconds: float | None = None
    iterations: int | None = None
    threads: int = 1
    report: Callable[[float], None] = lambda _: None
    done: int = 0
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
        return min(1.0, used / limit) if limit else 1.0

    def charge(self, iterations: int) -> None:
        """Count some iterations as done."""
        self.done += iterations
        self.report(self.spent)
