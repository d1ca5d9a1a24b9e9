"""Running a study: every combination of some settings."""

import functools
import os
from collections import defaultdict
from collections.abc import Generator, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

import pandas as pd

from drt.studies import study_folder
from drt.studies.design import Combination, combinations
from drt.studies.input_cache import InputCache
from drt.studies.jobs import Job, RunResult, failure, make_job
from drt.studies.local import run_locally
from drt.studies.matrix_groups import MatrixGroup, group_by_matrix
from drt.studies.run_settings import RunSettings, contents_of
from drt_base.cluster import require_scheduler
from drt_base.errors import InputError, prefix_errors
from drt_base.files import require_inputs_safe, require_writable
from drt_base.progress import progress_bar
from drt_base.threads import thread_count

_Groups = dict[MatrixGroup, list[Job]]
_FinishingRuns = Generator[tuple[Job, RunResult], None, None]


def study(
    source: str | os.PathLike[str] | Mapping[str, Any],
    *,
    out: str | os.PathLike[str],
    workers: int | None = None,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """Run every combination of some settings, and return a row for each.

    Runs that `out` already holds are not done again. One that fails gets an `error`, and the rest
    go on.

    Args:
        source: A study file, or its tables as in `{"scenario": {...}, "vary": {"seed": [1, 2]}}`.
        out: The folder for `results.csv` and its figures.
        workers: How many runs go at once on this machine. By default, as many as the cores allow.
        scheduler: The address of a Dask scheduler, to run there instead.

    Raises:
        InputError: If the study is faulty, or none of its runs can start.
    """
    _require_options(workers, scheduler)
    rows = combinations(source)
    folder = Path(out)
    require_writable(folder)
    runs, keys, results = _distinct_runs(rows)
    study_name = "the study" if isinstance(source, Mapping) else source
    with prefix_errors(study_name):
        _require_effects(rows, keys)
    study_folder.require_replaceable(folder)
    files = [file for settings in runs.values() for file in settings.files]
    require_inputs_safe([folder / name for name in study_folder.FILES], [*dict.fromkeys(files)])
    results |= {key: stored for key in runs if (stored := study_folder.read_result(folder, key))}

    inputs = InputCache()
    jobs = []
    if runs.keys() - results.keys():
        # Finished runs are read too, so that a resumed study has the matrices that it had before.
        for key, settings in runs.items():
            try:
                jobs.append(make_job(key, settings, inputs))
            except InputError as error:
                results.setdefault(key, failure(error))
    if all("error" in results.get(key, ()) for key in keys):
        with prefix_errors(study_name):
            raise InputError(results[keys[0]]["error"])

    def write_table() -> pd.DataFrame:
        labelled = [(row.labels, results.get(key)) for row, key in zip(rows, keys, strict=True)]
        return study_folder.write_table(folder, labelled)

    write_table()  # Should the study be killed, no earlier one's table must pass for it.
    study_folder.write_figures(folder, None)
    try:
        if pending := _pending(group_by_matrix(jobs, inputs), results):
            finishing = _start(pending, workers or _default_workers(jobs), scheduler)
            _collect(finishing, sum(map(len, pending.values())), results, folder)
    finally:
        table = write_table()
    study_folder.write_figures(folder, table)
    return table


def _require_options(workers: int | None, scheduler: str | None) -> None:
    if workers is not None and (workers < 1 or workers % 1 or scheduler):
        raise InputError(
            f"workers is {workers}. Give 1 or more as a whole number, or none beside a scheduler."
        )
    if scheduler:
        require_scheduler(scheduler)


def _require_effects(rows: list[Combination], keys: list[str]) -> None:
    """Refuse a list whose values all give the same runs, which would look like a finding."""
    for name in rows[0].labels:
        # The runs of rows that differ in nothing but this list.
        runs = defaultdict(list)
        for row, key in zip(rows, keys, strict=True):
            runs[repr(row.labels | {name: None})].append(key)
        if all(len(alike) > 1 and len(set(alike)) == 1 for alike in runs.values()):
            raise InputError(
                f"[vary]: {name} changes no run. Remove it, or set the mode or the solver that it "
                "is for."
            )


def _distinct_runs(
    rows: list[Combination],
) -> tuple[dict[str, RunSettings], list[str], dict[str, RunResult]]:
    """The distinct runs by key, the key of each row, and the results of rows that are faulty."""
    runs = {}
    keys = []
    faults = {}
    contents = functools.cache(contents_of)
    for number, row in enumerate(rows):
        try:
            settings = RunSettings(**row.settings)
            key = settings.run_key(contents)
            runs[key] = settings
        except (InputError, OSError) as error:
            key = f"row {number}"
            faults[key] = failure(error)
        keys.append(key)
    return runs, keys, faults


def _pending(groups: _Groups, results: Mapping[str, RunResult]) -> _Groups:
    """The jobs that have no result yet, in the groups that have any."""
    return {
        group: pending
        for group, jobs in groups.items()
        if (pending := [job for job in jobs if job.key not in results])
    }


def _default_workers(jobs: list[Job]) -> int:
    """How many runs the cores of this machine can do at once."""
    threads = max(job.settings.threads or 1 for job in jobs)
    return max(1, thread_count(None) // threads)


def _start(groups: _Groups, workers: int, scheduler: str | None) -> _FinishingRuns:
    """Hand the jobs to a Dask scheduler, or else to `workers` processes on this machine."""
    if scheduler:
        from drt.studies.cluster import run_on_cluster

        return run_on_cluster(groups, scheduler)
    return run_locally(groups, thread_count(workers))


def _collect(
    finishing: _FinishingRuns, total: int, results: dict[str, RunResult], folder: Path
) -> None:
    """Add each run to `results` as it ends, and store it in the folder unless it failed."""
    with closing(finishing), progress_bar(f"Doing {total:,} runs", total) as report:
        for done, (job, result) in enumerate(finishing, start=1):
            if "error" not in result:
                study_folder.write_result(folder, job.key, result)
            results[job.key] = result
            report(done)
