"""Doing a study's runs in processes on this machine."""

import contextlib
import pickle
import queue
import signal
import tempfile
import threading
from collections import Counter
from collections.abc import Callable, Collection, Generator, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

from loky import ProcessPoolExecutor

from drt.studies.jobs import Ground, Job, Result, failure, perform, prepare
from drt_base.errors import InputError

_IDLE_SECONDS = 60  # After which a worker ends, should the study itself have been killed.
_WAKE_SECONDS = 0.2
_DIED = "Its process was killed, most likely for lack of memory. Use fewer workers."


def run_locally(
    groups: Mapping[Ground, Sequence[Job]], workers: int
) -> Generator[tuple[Job, Result], None, None]:
    """Each run with its result, as it ends."""
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(workers) as threads:
        crew = _Crew(groups, Path(folder))
        try:
            futures = {
                threads.submit(crew.do, ground, job): job
                for ground, jobs in groups.items()
                for job in jobs
            }
            for future in _as_they_end(futures):
                error = future.exception()
                yield futures[future], failure(error) if error else future.result()
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
            crew.dismiss()


def _as_they_end(futures: Collection[Future[Result]]) -> Iterator[Future[Result]]:
    """Like `as_completed`, but it keeps waking: on Windows, Ctrl-C cannot interrupt a wait."""
    ended: queue.Queue[Future[Result]] = queue.Queue()
    for future in futures:
        future.add_done_callback(ended.put)
    left = len(futures)
    while left:
        with contextlib.suppress(queue.Empty):
            yield ended.get(timeout=_WAKE_SECONDS)
            left -= 1


class _Crew:
    """A process for each thread, so that one that dies takes only its own run with it."""

    def __init__(self, groups: Mapping[Ground, Sequence[Job]], folder: Path) -> None:
        self._files = {ground: folder / str(number) for number, ground in enumerate(groups)}
        self._locks = {ground: threading.Lock() for ground in groups}
        self._left = Counter({ground: len(jobs) for ground, jobs in groups.items()})
        self._processes: dict[int, Any] = {}
        self._lock, self._dismissed = threading.Lock(), False

    def do(self, ground: Ground, job: Job) -> Result:
        """Do a run. The first on its ground computes the matrix, and the last removes it."""
        file = self._files[ground]
        try:
            with self._locks[ground]:
                if not file.exists():
                    self._call(_prepare_into, pickle.dumps(ground), file)
            result: Result = self._call(_perform_from, pickle.dumps(job), file)
            return result
        finally:
            with self._lock:
                self._left[ground] -= 1
                if not self._left[ground]:
                    file.unlink(missing_ok=True)

    def dismiss(self) -> None:
        """End every process now."""
        with self._lock:
            self._dismissed, processes = True, list(self._processes.values())
        for process in processes:
            process.shutdown(kill_workers=True)

    def _call(self, function: Callable[[bytes, Path], Any], packed: bytes, file: Path) -> Any:
        thread = threading.get_ident()
        with self._lock:
            if self._dismissed:
                raise InputError("The study was stopped.")
            if thread not in self._processes:
                self._processes[thread] = ProcessPoolExecutor(
                    1, timeout=_IDLE_SECONDS, initializer=_ignore_ctrl_c
                )
            future = self._processes[thread].submit(function, packed, file)
        try:
            return future.result()
        except BrokenExecutor:
            with self._lock:
                del self._processes[thread]
            raise InputError(_DIED) from None


def _ignore_ctrl_c() -> None:
    """A search would take it for a wish to end early, and its result would pass for a whole one."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _prepare_into(packed_ground: bytes, file: Path) -> None:
    partial = file.with_suffix(".partial")
    partial.write_bytes(prepare(packed_ground))
    partial.replace(file)


def _perform_from(packed_job: bytes, file: Path) -> Result:
    return perform(packed_job, file.read_bytes())
