"""Taking over Ctrl-C and other signals for a while."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# What `kill` and service managers send, and what Ctrl-Break sends on Windows.
_STOP_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGBREAK") if hasattr(signal, name)]


class _Stopped(BaseException):
    """A signal has asked the process to end. Its number is the one argument."""


@contextmanager
def on_ctrl_c(action: Callable[[], object], *, once: bool = False) -> Iterator[None]:
    """Within the block, make Ctrl-C call `action` instead of its usual handler.

    It does nothing outside the main thread, which alone gets signals, or if Ctrl-C is ignored.

    Args:
        action: What to call.
        once: Whether only the first Ctrl-C is taken, so that a second interrupts as usual.
    """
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


@contextmanager
def unwinding_on_stop() -> Iterator[None]:
    """Let the block close what it has opened before SIGTERM ends the process.

    The process still ends by that signal, which is how a service manager knows a clean stop.
    """
    taken = []
    if threading.current_thread() is threading.main_thread():
        taken = [one for one in _STOP_SIGNALS if signal.getsignal(one) == signal.SIG_DFL]

    def give_back() -> None:
        for one in taken:
            signal.signal(one, signal.SIG_DFL)

    def unwind(number: int, _: object) -> None:
        give_back()  # A second signal ends the process at once.
        raise _Stopped(number)

    try:
        for one in taken:
            signal.signal(one, unwind)
        yield
    except _Stopped as stopped:
        signal.raise_signal(stopped.args[0])
        raise SystemExit from None  # A container's first process is not ended by the signal.
    finally:
        give_back()
