"""Doing a study's runs on Dask's workers, which need no disk in common with the client."""

import pickle
from collections.abc import Generator, Mapping, Sequence

from distributed import KilledWorker, as_completed

from drt.studies.jobs import Job, RunResult, failure
from drt.studies.matrix_groups import MatrixGroup
from drt.studies.worker import compute_group_matrix, run_job
from drt_base.cluster import client_of
from drt_base.errors import InputError

_DIED = "It killed each worker that tried it, most likely for lack of memory."


def run_on_cluster(
    groups: Mapping[MatrixGroup, Sequence[Job]], address: str
) -> Generator[tuple[Job, RunResult], None, None]:
    """Each run with its result, as it ends. The work of a worker that is lost is done again."""
    with client_of(address) as client:
        job_of_future = {}
        futures = as_completed(loop=client.loop)
        for group, jobs in groups.items():
            matrix = client.submit(compute_group_matrix, pickle.dumps(group), pure=False)
            for job in jobs:
                future = client.submit(run_job, pickle.dumps(job), matrix, pure=False)
                futures.add(future)
                job_of_future[future.key] = job
            del matrix  # Dask frees a matrix once no run needs it, unless the client holds it.
        for future in futures:
            if future.status not in ("finished", "error", "lost"):
                raise InputError(
                    f"{address}: the scheduler is gone. Start it, and run the study to resume it."
                )
            try:
                result = future.result()
            except KilledWorker:
                result = failure(InputError(_DIED))
            except Exception as error:  # noqa: BLE001 - It is recorded, and the rest go on.
                result = failure(error)
            yield job_of_future[future.key], result
