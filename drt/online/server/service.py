"""A dispatcher that runs by a clock, and tells nobody anything before it is on disk."""

import datetime as dt
import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from drt.inputs.times.service_day import on_service_day
from drt.online.dispatch import movement
from drt.online.dispatch.dispatcher import Dispatcher
from drt.online.server.database import Store

# After a search in vain the next one waits twice as long, between these seconds.
_LEAST_REST, _MOST_REST = 0.01, 1.0


class Service:
    """Resumes a day from its database, and keeps it there."""

    def __init__(self, dispatcher: Dispatcher, store: Store, now: float | None = None) -> None:
        """The clock is that of the wall, or runs on from `now`. It never goes back."""
        self._dispatcher, self._store, self._live = dispatcher, store, dispatcher._live
        store.resume(self._live, dispatcher._inputs.registry, dispatcher._stops_at)
        self._clock = _wall_clock(self._live.problem.day.midnight)
        if now is not None:
            start = on_service_day(now, dispatcher._inputs.day_start)
            self._clock = _drill_clock(max(start, self._live.now))

    @contextmanager
    def turn(self) -> Iterator[Dispatcher]:
        """The dispatcher at the present time, to oneself. Afterward its state is on disk."""
        with self._dispatcher._lock:
            self._tick()
            try:
                yield self._dispatcher
            finally:
                self._store.save(self._live)

    @contextmanager
    def improving(self) -> Iterator[None]:
        """Keep moving the vehicles and improving the plan, in a thread of its own."""
        stop = threading.Event()
        thread = threading.Thread(target=self._improve, args=(stop,), daemon=True)
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join()

    def _improve(self, stop: threading.Event) -> None:
        rest = _LEAST_REST
        while not stop.wait(rest):
            try:
                with self._dispatcher._lock:
                    self._tick()
                    busy = bool(self._live.recent)
                gained = self._dispatcher.improve()
            except Exception:
                logging.getLogger("drt").exception("A search failed; please report this.")
                busy = gained = False
            rest = _LEAST_REST if busy or gained else min(2 * rest, _MOST_REST)

    def _tick(self) -> None:
        if (now := self._clock() // 1) > self._live.now:
            movement.advance(self._live, now)


def _wall_clock(midnight: dt.datetime) -> Callable[[], float]:
    return lambda: time.time() - midnight.timestamp()


def _drill_clock(start: float) -> Callable[[], float]:
    began = time.monotonic()
    return lambda: start + time.monotonic() - began
