"""One run of a study, as it is handed to a worker. It holds its inputs, and needs no file."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from drt.model.options import require_delays
from drt.online.simulation.replay import DaySimulation
from drt.planning.search import Search
from drt.results.saved.plan_file import read_plan
from drt.studies.input_cache import ActualTraffic, DayInputs, DayOnMatrix, InputCache
from drt.studies.run_settings import RunSettings
from drt_base.cluster import installed_release
from drt_base.errors import InputError

RunResult = dict[str, Any]  # A plan's summary with its `notes`, or else an `error`.


@dataclass(frozen=True, kw_only=True)
class Job:
    """One run, with all that it needs but the roads and the matrix.

    Attributes:
        key: The name under which its result is stored.
        settings: Its scenario.
        day: Its stops, requests, fleet and rules.
        method: The search that plans its day, or the simulation that dispatches it.
        actual_traffic: The traffic that it drives in, if not the traffic that it plans for.
        release: The version of drt-planner that asked for it.
    """

    key: str
    settings: RunSettings
    day: DayInputs | DayOnMatrix
    method: Search | DaySimulation
    actual_traffic: ActualTraffic | None
    release: str = field(default_factory=installed_release)


def make_job(key: str, settings: RunSettings, inputs: InputCache) -> Job:
    """Read what a run needs. A faulty input or option is an `InputError`."""
    day = inputs.day(settings)
    return Job(
        key=key,
        settings=settings,
        day=day,
        method=_search(settings) if settings.mode == "planned" else _simulation(settings, day),
        actual_traffic=inputs.actual_traffic(settings),
    )


def failure(error: BaseException) -> RunResult:
    """The result of a run that raised an error."""
    kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
    return {"error": kind + " ".join(str(error).split())}


def _search(settings: RunSettings) -> Search:
    require_delays(settings.delays)
    return Search(
        solver=settings.solver,
        parameters=settings.parameters.get(settings.solver, {}),
        objective=settings.objective,
        time_limit=settings.time_limit,
        iterations=settings.iterations,
        patience=settings.patience,
        warm_start=read_plan(Path(settings.warm_start)) if settings.warm_start else None,
        seed=settings.seed,
        threads=settings.threads or 1,
    )


def _simulation(settings: RunSettings, day: DayInputs | DayOnMatrix) -> DaySimulation:
    iterations = settings.iterations
    if settings.shares_iterations and iterations:
        iterations = math.ceil(iterations / (len(day.problem_fields["requests"]) or 1))
    return DaySimulation(
        reoptimise=settings.reoptimiser,
        policy=settings.policy,
        objective=settings.objective,
        time_limit=settings.time_limit,
        iterations=iterations,
        delays=settings.delays,
        seed=settings.seed,
        threads=settings.threads or 1,
    )
