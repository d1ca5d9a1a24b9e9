"""Running a study: every combination of some settings."""

import functools
import os
from collections import defaultdict
from collections.abc import Mapping
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pandas as pd

from drt.studies import study_folder
from drt.studies.design import Combination, combinations
from drt.studies.input_cache import Reader
from drt.studies.jobs import Job, Result, failure, grouped, job_for
from drt.studies.local import run_locally
from drt.studies.run_settings import RunSettings, contents_of
from drt_base.errors import InputError, prefix_errors
from drt_base.files import require_inputs_safe, require_writable
from drt_base.progress import progress_bar
from drt_base.threads import thread_count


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
    rows, folder = combinations(source), Path(out)
    require_writable(folder)
    cases, keys, results = _checked(rows)
    with prefix_errors(name := "the study" if isinstance(source, Mapping) else source):
        _require_effects(rows, keys)
    study_folder.require_own(folder)
    inputs = [one for case in cases.values() for one in case.files]
    require_inputs_safe([folder / name for name in study_folder.FILES], [*dict.fromkeys(inputs)])
    results |= {key: one for key in cases if (one := study_folder.recall(folder, key))}

    # Finished runs are read too, so that a resumed study has the matrices that it had before.
    reader, jobs = Reader(), []
    for key, case in cases.items() if cases.keys() - results.keys() else ():
        try:
            jobs.append(job_for(key, case, reader))
        except InputError as error:
            results.setdefault(key, failure(error))
    if all("error" in results.get(key, ()) for key in keys):
        with prefix_errors(name):
            raise InputError(results[keys[0]]["error"])

    def tabulate() -> pd.DataFrame:
        pairs = zip(rows, keys, strict=True)
        return study_folder.write_table(
            folder, [(row.labels, results.get(key)) for row, key in pairs]
        )

    tabulate()  # Should the study be killed, no earlier one's table must pass for it.
    study_folder.draw(folder, None)
    try:
        _run(jobs, reader, results, folder, workers, scheduler)
    finally:
        table = tabulate()
    study_folder.draw(folder, table)
    return table


def _require_options(workers: int | None, scheduler: str | None) -> None:
    if workers is not None and (workers < 1 or workers % 1 or scheduler):
        raise InputError(
            f"workers is {workers}. Give 1 or more as a whole number, or none beside a scheduler."
        )
    if scheduler and not find_spec("distributed"):
        raise InputError(
            'A scheduler needs the extra cluster: pip install ".[cluster]" in a clone.'
        )
    if scheduler:
        from drt.studies.cluster import connect

        connect(scheduler).close()


def _require_effects(rows: list[Combination], keys: list[str]) -> None:
    """Refuse a list whose values all give the same runs, which would look like a finding."""
    for name in rows[0].labels:
        runs = defaultdict(list)
        for row, key in zip(rows, keys, strict=True):
            runs[repr(row.labels | {name: None})].append(key)
        if all(len(own) > len(set(own)) == 1 for own in runs.values()):
            raise InputError(
                f"[vary]: {name} changes no run. Remove it, or set the mode or the solver that it "
                "is for."
            )


def _checked(
    rows: list[Combination],
) -> tuple[dict[str, RunSettings], list[str], dict[str, Result]]:
    """The distinct runs by key, the key of each row, and the results of rows that are faulty."""
    cases, keys, faults, contents = {}, [], {}, functools.cache(contents_of)
    for number, row in enumerate(rows):
        try:
            case = RunSettings(**row.settings)
            cases[key := case.run_key(contents)] = case
        except (InputError, OSError) as error:
            faults[key := f"row {number}"] = failure(error)
        keys.append(key)
    return cases, keys, faults


def _run(
    jobs: list[Job],
    reader: Reader,
    results: dict[str, Result],
    folder: Path,
    workers: int | None,
    scheduler: str | None,
) -> None:
    """Do the jobs that have no result yet, and store each as it ends."""
    groups = {
        ground: pending
        for ground, own in grouped(jobs, reader).items()
        if (pending := [job for job in own if job.key not in results])
    }
    if not groups:
        return
    if scheduler:
        from drt.studies.cluster import run_on_cluster

        ending = run_on_cluster(groups, scheduler)
    else:
        cores = thread_count(None)
        threads = max(job.case.threads or 1 for job in jobs)
        ending = run_locally(groups, thread_count(workers or max(1, cores // threads)))
    total = sum(map(len, groups.values()))
    with closing(ending), progress_bar(f"Doing {total:,} runs", total) as report:
        for done, (job, result) in enumerate(ending, start=1):
            if "error" not in result:
                study_folder.remember(folder, job.key, result)
            results[job.key] = result
            report(done)
