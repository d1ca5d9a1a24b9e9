"""Annealing sub-problems on the threads of this machine, or on the workers of a Dask cluster.

A job's result depends on nothing but the job. So it is the same wherever the job runs, and a
cluster may run a job again if its worker is lost.
"""

import functools
import pickle
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple, Protocol

from drt.engine.route_set import CostedRoutes
from drt.engine.subproblem import Subproblem
from drt.engine.travel import TravelTable, portable
from drt.solvers.sisr.anneal import Annealer
from drt.solvers.sisr.parameters import RuinParameters
from drt.solvers.sisr.state import Acceptance
from drt_base.arrays import Floats
from drt_base.cluster import client_of, installed_release, require_release
from drt_base.errors import InputError

if TYPE_CHECKING:
    import distributed

_STEP_ITERATIONS = 100  # Between looks at the clock.


class AnnealingJob(NamedTuple):
    """One anneal of one sub-problem.

    Attributes:
        subproblem: What is searched.
        parameters: How it is ruined and recreated.
        acceptance: How readily changes are accepted.
        penalty: What leaving each of its requests unserved counts for.
        seed: For the random numbers.
        iterations: How many to make; or None, to go on for `seconds`.
        seconds: See `iterations`.
    """

    subproblem: Subproblem
    parameters: RuinParameters
    acceptance: Acceptance
    penalty: Floats
    seed: int
    iterations: int | None
    seconds: float


class Annealed(NamedTuple):
    """The routes that a job last `accepted` and its `best`, its `penalty`, and its `iterations`."""

    accepted: CostedRoutes
    best: CostedRoutes
    penalty: Floats
    iterations: int


class PendingJob(Protocol):
    """A job that has been handed to a worker."""

    def result(self) -> Annealed:
        """Wait for it to end."""

    def cancel(self) -> object:
        """Withdraw it, if it has not begun."""


class Workers(NamedTuple):
    """Somewhere to `submit` jobs, of which `size` can run at once."""

    submit: Callable[[AnnealingJob], PendingJob]
    size: int


def run_job(job: AnnealingJob) -> Annealed:
    """Do a job on the calling thread."""
    annealer = Annealer(job.subproblem, job.parameters, job.penalty)
    deadline = time.perf_counter() + job.seconds
    step = _STEP_ITERATIONS if job.iterations is None else job.iterations
    done = 0
    while True:
        made = annealer.run(job.acceptance, step, job.seed + done)
        done += made
        if made < step or job.iterations is not None or time.perf_counter() > deadline:
            return Annealed(annealer.accepted(), annealer.best(), annealer.penalty, done)


@contextmanager
def local_workers(threads: int) -> Iterator[Workers]:
    """So many threads of this process, while the block runs."""
    pool = ThreadPoolExecutor(threads)
    try:
        yield Workers(lambda job: pool.submit(run_job, job), threads)
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def cluster_workers(address: str, travel: TravelTable) -> Iterator[Workers]:
    """The workers of a Dask scheduler, while the block runs.

    All the jobs of a search have the same travel table, which is far larger than the rest of one.
    So each worker fetches that once, and a job is sent without it. Both go pickled, so that Dask
    does not look inside them.

    Raises:
        InputError: If the scheduler does not answer.
    """
    with client_of(address) as client:
        client.wait_for_workers(1)
        table = client.submit(bytes, pickle.dumps(portable(travel)), pure=False)

        def submit(job: AnnealingJob) -> PendingJob:
            pickled = pickle.dumps(_with_travel(job, None))
            future = client.submit(_run_pickled, installed_release(), pickled, table, pure=False)
            return _ClusterJob(future, address)

        yield Workers(submit, sum(client.nthreads().values()))


class _ClusterJob(NamedTuple):
    """A `PendingJob` as the `future` of the scheduler at an `address`."""

    future: "distributed.Future"
    address: str

    def result(self) -> Annealed:
        from distributed import KilledWorker

        try:
            annealed: Annealed = pickle.loads(self.future.result())
        except KilledWorker as error:
            raise InputError(
                f"{self.address}: the search killed each worker that tried it, most likely for "
                "lack of memory. Give the workers more, or plan on this machine."
            ) from error
        except BaseException as error:
            if self.future.status != "cancelled":
                raise
            raise InputError(f"{self.address}: the scheduler is gone. Start it again.") from error
        return annealed

    def cancel(self) -> None:
        self.future.cancel()


def _run_pickled(client_release: str, job: bytes, travel: bytes) -> bytes:
    """`run_job`, as a worker of a cluster calls it."""
    require_release(client_release)
    return pickle.dumps(run_job(_with_travel(pickle.loads(job), _unpickled(travel))))


@functools.lru_cache(maxsize=1)
def _unpickled(travel: bytes) -> TravelTable:
    table: TravelTable = pickle.loads(travel)
    return table


def _with_travel(job: AnnealingJob, travel: TravelTable | None) -> AnnealingJob:
    data = job.subproblem.data._replace(travel=travel)  # type: ignore[arg-type]
    return job._replace(subproblem=replace(job.subproblem, data=data))
