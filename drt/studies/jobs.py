"""The work that a study hands out: matrices, and the runs that share each. It names no file."""

import math
import pickle
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from drt.inputs.build import with_given_matrix
from drt.inputs.departures import WHOLE_DAY_BYTES, Departures
from drt.model.options import require_delays
from drt.model.timetable import Timetable
from drt.online.simulation.replay import Simulation
from drt.planning.driving import driven
from drt.planning.search import Search
from drt.results.indicators import summary
from drt.results.saved.plan_file import read_plan
from drt.studies.input_cache import Day, Reader
from drt.studies.run_settings import RunSettings
from drt.studies.sizing import resized
from drt_base.arrays import Ints
from drt_base.errors import InputError
from network.roads import RoadNetwork
from network.search.matrix import Matrix, matrix_bytes
from network.search.paths import Router
from network.snapping.places import Places

Result = dict[str, Any]  # A summary with its `notes`, or else an `error`.


@dataclass(frozen=True)
class Job:
    """One run.

    Attributes:
        key: Its name among the results.
        case: Its settings.
        day: Its inputs.
        method: Its search or its simulation.
        actual: The arguments of `with_traffic` for the traffic that it drives in, if any.
        release: The version of drt-planner that asked for it.
    """

    key: str
    case: RunSettings
    day: Day
    method: Search | Simulation
    actual: tuple[Any, ...] | None
    release: str = field(default_factory=lambda: version("drt-planner"))


@dataclass(eq=False)
class Ground:
    """The stops of some days on the same roads, which one matrix serves.

    Only days with the same departures share one. Each then gets the very drives that it would
    get alone, and no row of a study depends on the others.

    Attributes:
        roads: With their traffic.
        departures: Those of the matrix.
        places: The stops.
        numbers: The number of each.
    """

    roads: RoadNetwork
    departures: Departures
    places: Places
    numbers: dict[tuple[object, ...], int] = field(default_factory=dict)

    def rows(self, day: Day) -> Ints:
        """The numbers of a day's stops."""
        return np.array([self.numbers[key] for key in _keys(day)])

    def takes(self, day: Day, departures: Departures) -> bool:
        """Whether a day has its departures, and brings no new stops or leaves the matrix small."""
        times, stops = departures.times, len({*self.numbers, *_keys(day)})
        whole = departures.spans is self.departures.spans is None
        fits = stops == len(self.numbers) or matrix_bytes(stops, len(times)) <= WHOLE_DAY_BYTES
        return whole and fits and np.array_equal(times, self.departures.times)

    def add(self, day: Day) -> None:
        """Take in a day's stops."""
        known = len(self.numbers)
        rows = np.array([self.numbers.setdefault(key, len(self.numbers)) for key in _keys(day)])
        self.places = self.places.followed_by(day.places.take(np.flatnonzero(rows >= known)))


def job_for(key: str, case: RunSettings, reader: Reader) -> Job:
    """Read what a run needs."""
    day, threads = reader.day(case), case.threads or 1
    options = case.model_dump(include={"objective", "time_limit", "iterations", "seed"})
    method: Search | Simulation
    if case.mode == "planned":
        require_delays(case.delays)
        method = Search(
            solver=case.solver, parameters=case.parameters.get(case.solver, {}), threads=threads,
            warm_start=read_plan(Path(case.warm_start)) if case.warm_start else None,
            patience=case.patience, **options,
        )  # fmt: skip
    else:
        if case.shares_iterations and case.iterations:
            options["iterations"] = math.ceil(case.iterations / (len(day.terms["requests"]) or 1))
        method = Simulation(
            reoptimise=case.reoptimiser, policy=case.policy, delays=case.delays, threads=threads,
            **options,
        )  # fmt: skip
    return Job(key, case, day, method, reader.actual_traffic(case))


def grouped(jobs: Sequence[Job], reader: Reader) -> dict[Ground, list[Job]]:
    """Share matrices among some runs. The largest days come first, so that parts of them join."""
    groups: dict[Ground, list[Job]] = {}
    homes: dict[tuple[Day, str], Ground] = {}
    for job in sorted(jobs, key=lambda one: -len(one.day.places)):
        day = job.day
        mode = job.case.mode
        roads = reader.roads(job.case).on_day(day.terms["day"].stated_date)
        if (day, mode) not in homes:
            wanted = day.departures[mode]
            alike = (one for one in groups if one.roads is roads and one.takes(day, wanted))
            empty = Ground(roads, wanted, day.places.take(np.zeros(0, np.int64)))
            homes[day, mode] = next(alike, empty)
            homes[day, mode].add(day)
        groups.setdefault(homes[day, mode], []).append(job)
    return groups


def prepare(packed_ground: bytes) -> bytes:
    """Compute a ground's matrix. Both come and go pickled, so that no carrier looks inside."""
    ground: Ground = pickle.loads(packed_ground)
    matrix = ground.departures.matrix(Router(ground.roads, ground.places), None)
    return pickle.dumps((ground, matrix))


def perform(packed_job: bytes, prepared: bytes) -> Result:
    """Do a run on its prepared ground."""
    job: Job = pickle.loads(packed_job)
    if job.release != (own := version("drt-planner")):
        raise InputError(f"A worker has drt-planner {own}. Install {job.release} on every machine.")
    plan = _run(job, *pickle.loads(prepared))
    return summary(plan) | {"notes": list(plan.notes)}


def failure(error: BaseException) -> Result:
    """The result of a run that raised an error."""
    kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
    return {"error": kind + " ".join(str(error).split())}


def _run(job: Job, ground: Ground, matrix: Matrix) -> Timetable:
    case, roads, outline = job.case, ground.roads, job.day.on(ground.roads)
    fleet = resized(outline.vehicles, case.vehicles or len(outline.vehicles))
    fleet = tuple(replace(one, seats=case.seats or one.seats) for one in fleet)
    outline, matrix = (
        replace(outline, vehicles=fleet, costs=case.costs),
        matrix.take(ground.rows(job.day)),
    )
    actual = roads.with_traffic(*job.actual) if job.actual else None
    if isinstance(job.method, Simulation):
        return replace(job.method, actual_traffic=actual).run(outline, matrix)
    plan = job.method.plan(with_given_matrix(outline, matrix))
    return driven(plan, actual or roads, case.delays, case.seed) if actual or case.delays else plan


def _keys(day: Day) -> list[tuple[object, ...]]:
    return [(stop.id, stop.lon, stop.lat, stop.listed) for stop in day.terms["stops"]]
