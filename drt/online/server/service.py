"""A dispatcher that runs by a clock, and tells nobody anything before it is on disk."""

import datetime as dt
import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from drt.inputs.times.service_day import on_service_day
from drt.online.dispatch.dispatcher import Dispatcher, shared_day
from drt.online.events import movement
from drt.online.server.database import Store

# The pause between searches doubles after each that finds nothing, within these limits.
_LEAST_PAUSE_SECONDS = 0.01
_MOST_PAUSE_SECONDS = 1.0


class Service:
    """Resumes a dispatcher's day from its database, moves its clock, and saves each change."""

    def __init__(self, dispatcher: Dispatcher, store: Store, now: float | None = None) -> None:
        """Resume the stored day in a dispatcher that has no bookings yet.

        The clock is the wall clock, unless `now` gives the seconds since midnight from which it is
        to run. It never goes back before the stored time.
        """
        self._dispatcher = dispatcher
        self._day = shared_day(dispatcher)
        self._store = store
        store.resume(self._day)
        if now is None:
            self._clock = _wall_clock(self._day.live.problem.day.midnight)
        else:
            start = on_service_day(now, self._day.inputs.day_start)
            self._clock = _clock_from(max(start, self._day.live.now))

    @contextmanager
    def transaction(self) -> Iterator[Dispatcher]:
        """Lock the dispatcher and move it to the present. On leaving, save what has changed."""
        with self._day.lock:
            self._advance_to_clock()
            try:
                yield self._dispatcher
            finally:
                self._store.save(self._day.live)

    def geojson(self) -> dict[str, Any]:
        """The present plan, drawn after the transaction so that no booking waits for it."""
        with self.transaction():
            vehicles = self._day.vehicle_views()
        return self._day.draw(vehicles)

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
        pause = _LEAST_PAUSE_SECONDS
        while not stop.wait(pause):
            try:
                with self._day.lock:
                    self._advance_to_clock()
                    had_bookings = bool(self._day.live.newly_accepted)
                worth_repeating = self._dispatcher.improve() or had_bookings
            except Exception:
                logging.getLogger("drt").exception("A search failed; please report this.")
                worth_repeating = False
            pause = _LEAST_PAUSE_SECONDS if worth_repeating else min(2 * pause, _MOST_PAUSE_SECONDS)

    def _advance_to_clock(self) -> None:
        if (now := self._clock() // 1) > self._day.live.now:
            movement.advance(self._day.live, now)


def _wall_clock(midnight: dt.datetime) -> Callable[[], float]:
    return lambda: time.time() - midnight.timestamp()


def _clock_from(start: float) -> Callable[[], float]:
    began = time.monotonic()
    return lambda: start + time.monotonic() - began
