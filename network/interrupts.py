"""Taking Ctrl-C over for a while."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def on_ctrl_c(action: Callable[[], object], *, once: bool = False) -> Iterator[None]:
    """Make Ctrl-C call `action` instead, or only the first Ctrl-C. It reaches no other thread."""
    usual = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(usual):
        yield
        return

    def handle(*_: object) -> None:
        action()
        if once:
            signal.signal(signal.SIGINT, usual)

    signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
