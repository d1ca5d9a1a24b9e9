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

from drt.studies.jobs import Job, RunResult, failure
from drt.studies.matrix_groups import MatrixGroup
from drt.studies.worker import compute_group_matrix, run_job
from drt_base.errors import InputError

_IDLE_SECONDS = 60  # After which a worker ends, should the study itself have been killed.
_WAKE_SECONDS = 0.2
# Loky takes a worker that grows by 300 MB for leaking, as one does on a large day.
_NO_LEAK_CHECK = {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e15"}
_DIED = "Its process was killed, most likely for lack of memory. Use fewer workers."


def run_locally(
    groups: Mapping[MatrixGroup, Sequence[Job]], workers: int
) -> Generator[tuple[Job, RunResult], None, None]:
    """Each run with its result, as it ends. At most `workers` runs go at once."""
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(workers) as threads:
        pool = _WorkerPool(groups, Path(folder))
        try:
            futures = {
                threads.submit(pool.run, group, job): job
                for group, jobs in groups.items()
                for job in jobs
            }
            for future in _as_completed(futures):
                error = future.exception()
                yield futures[future], failure(error) if error else future.result()
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
            pool.shut_down()


def _as_completed(futures: Collection[Future[RunResult]]) -> Iterator[Future[RunResult]]:
    """Like `as_completed`, but it keeps waking: on Windows, Ctrl-C cannot interrupt a wait."""
    ended: queue.Queue[Future[RunResult]] = queue.Queue()
    for future in futures:
        future.add_done_callback(ended.put)
    left = len(futures)
    while left:
        with contextlib.suppress(queue.Empty):
            yield ended.get(timeout=_WAKE_SECONDS)
            left -= 1


class _WorkerPool:
    """A process for each thread, so that one that dies takes only its own run with it."""

    def __init__(self, groups: Mapping[MatrixGroup, Sequence[Job]], folder: Path) -> None:
        self._matrix_files = {group: folder / str(number) for number, group in enumerate(groups)}
        self._matrix_locks = {group: threading.Lock() for group in groups}
        self._runs_left = Counter({group: len(jobs) for group, jobs in groups.items()})
        self._processes: dict[int, Any] = {}
        self._lock = threading.Lock()
        self._is_shut_down = False

    def run(self, group: MatrixGroup, job: Job) -> RunResult:
        """Do a run. The first of its group computes the matrix, and the last removes it."""
        file = self._matrix_files[group]
        try:
            with self._matrix_locks[group]:
                if not file.exists():
                    self._call(_write_matrix, pickle.dumps(group), file)
            result: RunResult = self._call(_run_job_from_file, pickle.dumps(job), file)
            return result
        finally:
            with self._lock:
                self._runs_left[group] -= 1
                if not self._runs_left[group]:
                    file.unlink(missing_ok=True)

    def shut_down(self) -> None:
        """End every process now."""
        with self._lock:
            self._is_shut_down = True
            processes = list(self._processes.values())
        for process in processes:
            process.shutdown(kill_workers=True)

    def _call(self, function: Callable[[bytes, Path], Any], pickled: bytes, file: Path) -> Any:
        thread = threading.get_ident()
        with self._lock:
            if self._is_shut_down:
                raise InputError("The study was stopped.")
            if thread not in self._processes:
                self._processes[thread] = ProcessPoolExecutor(
                    1, timeout=_IDLE_SECONDS, initializer=_ignore_ctrl_c, env=_NO_LEAK_CHECK
                )
            future = self._processes[thread].submit(function, pickled, file)
        try:
            return future.result()
        except BrokenExecutor:
            with self._lock:
                del self._processes[thread]
            raise InputError(_DIED) from None


def _ignore_ctrl_c() -> None:
    """Keep Ctrl-C from a worker: its search would end early, and yet pass for a whole one."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _write_matrix(pickled_group: bytes, file: Path) -> None:
    partial = file.with_suffix(".partial")
    partial.write_bytes(compute_group_matrix(pickled_group))
    partial.replace(file)


def _run_job_from_file(pickled_job: bytes, file: Path) -> RunResult:
    return run_job(pickled_job, file.read_bytes())
