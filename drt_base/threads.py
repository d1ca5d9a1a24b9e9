"""Sharing batches of compiled work among threads."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from drt_base.errors import InputError
from drt_base.progress import progress_bar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_MOST_THREADS = 64  # Unless there are more cores. Each thread has scratch space of its own.


def thread_count(threads: int | None) -> int:
    """The number of threads to use: one for each core if None, or else as asked, up to a cap.

    Raises:
        InputError: If `threads` is not a whole number of at least 1.
    """
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    if threads is None:
        return cores
    if threads < 1 or threads % 1:
        raise InputError(
            f"threads is {threads}. Give 1 or more as a whole number, or leave it out for every "
            "core."
        )
    return min(int(threads), max(cores, _MOST_THREADS))


def run_in_threads(
    title: str,
    make_worker: Callable[[], Callable[[_Item], _Result]],
    items: Sequence[_Item],
    threads: int | None,
) -> list[_Result]:
    """Apply a worker to each item on a pool of threads, and return the results in order.

    Args:
        title: The text of the progress bar.
        make_worker: Called once in each thread, so that each worker can own its scratch space.
        items: The batches of work.
        threads: How many threads to use, as `thread_count` takes it.
    """
    threads = thread_count(threads)
    if len(items) == 1:
        return [make_worker()(items[0])]
    per_thread = threading.local()

    def work(item: _Item) -> _Result:
        if not hasattr(per_thread, "worker"):
            per_thread.worker = make_worker()
        result: _Result = per_thread.worker(item)
        return result

    results = []
    pool = ThreadPoolExecutor(threads)
    try:
        with progress_bar(title, len(items)) as report:
            for result in pool.map(work, items):
                results.append(result)
                report(len(results))
    finally:
        pool.shutdown(cancel_futures=True)
    return results
