"""Refusing work that cannot fit in memory, before it starts."""

import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path

import psutil

from drt_base.errors import InputError

# Where a container finds its own memory limit, under version 2 and version 1 of Linux's cgroups.
_CONTAINER_LIMITS = (
    Path("/sys/fs/cgroup/memory.max"),
    Path("/sys/fs/cgroup/memory/memory.limit_in_bytes"),
)


def require_memory(needed: float, what: str, remedy: str) -> None:
    """Refuse to allocate more bytes than this process can get.

    Args:
        needed: How many bytes are about to be allocated.
        what: What needs them, as the subject of a sentence.
        remedy: A sentence on how to need fewer.

    Raises:
        InputError: If fewer bytes are free.
    """
    free = max(0, min(_bytes_left()))
    if needed > free:
        raise InputError(
            f"{what} needs {_format_bytes(needed)} of memory, and {_format_bytes(free)} are free. "
            f"{remedy}"
        )


def _bytes_left() -> Iterator[int]:
    """What is left under each limit: the machine's, a container's, and that of `ulimit -v`."""
    yield psutil.virtual_memory().available
    if sys.platform == "linux":
        process = psutil.Process()
        used = process.memory_info()
        for path in _CONTAINER_LIMITS:
            with contextlib.suppress(OSError, ValueError):  # No such file, or "max" for no limit.
                yield int(path.read_text("ascii")) - used.rss
        address_space, _ = process.rlimit(psutil.RLIMIT_AS)
        if address_space != psutil.RLIM_INFINITY:
            yield address_space - used.vms


def _format_bytes(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.0f} MB"
