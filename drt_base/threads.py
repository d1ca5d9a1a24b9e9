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
    """The number of threads to use: one for each core, or else at most as many as asked for."""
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
    """Apply a worker to each item, in order. Each thread makes its own, with its own scratch."""
    threads = thread_count(threads)
    if len(items) == 1:
        return [make_worker()(items[0])]
    own = threading.local()

    def work(item: _Item) -> _Result:
        if not hasattr(own, "worker"):
            own.worker = make_worker()
        result: _Result = own.worker(item)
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
