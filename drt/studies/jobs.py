"""The work that a study hands out: matrices, and the runs that share each. It names no file."""

import math
import pickle
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from drt.inputs.build import WHOLE_DAY_BYTES, departures_for, matrix_for, problem_of
from drt.model.timetable import Timetable
from drt.online.atlas import whole_matrix
from drt.online.simulation import Simulation
from drt.planning.driving import driven, require_delays
from drt.planning.search import Search
from drt.results.indicators import summary
from drt.results.plan_file import read_plan
from drt.studies.cases import Case
from drt.studies.days import Day, Reader
from drt.studies.sizing import resized
from network.arrays import Floats, Ints
from network.errors import InputError
from network.matrix import Matrix, matrix_bytes
from network.paths import Router
from network.roads import RoadNetwork
from network.snapping import Places

Result = dict[str, Any]  # A summary with its `notes`, or else an `error`.


@dataclass(frozen=True)
class Job:
    """One run.

    Attributes:
        key: Its name among the results.
        case: Its settings.
        day: Its inputs.
        method: Its search or its simulation.
        actual: The clean table and the name of the traffic that it drives in, if any.
        release: The version of drt-planner that asked for it.
    """

    key: str
    case: Case
    day: Day
    method: Search | Simulation
    actual: tuple[Any, str] | None
    release: str = field(default_factory=lambda: version("drt-planner"))


@dataclass(eq=False)
class Ground:
    """The stops of some days on the same roads, which one matrix serves.

    Attributes:
        roads: With their traffic.
        mode: That of its runs.
        places: The stops.
        spans: When each may be left.
        numbers: The number of each, by its position and whether it is listed.
    """

    roads: RoadNetwork
    mode: str
    places: Places
    spans: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    numbers: dict[tuple[float, float, bool], int] = field(default_factory=dict)

    def rows(self, day: Day) -> Ints:
        """The numbers of a day's stops."""
        return np.array([self.numbers[key] for key in _keys(day)])

    def has_room(self, day: Day) -> bool:
        """Whether a day brings no new stops, or leaves the matrix small."""
        stops, spans = (
            len({*self.numbers, *_keys(day)}),
            np.vstack([self.spans, day.spans[self.mode]]),
        )
        departures = departures_for(self.roads, stops, spans.min(), spans.max())
        return stops == len(self.numbers) or matrix_bytes(stops, len(departures)) <= WHOLE_DAY_BYTES

    def add(self, day: Day) -> None:
        """Take in a day's stops and hours."""
        known, spans = len(self.numbers), day.spans[self.mode]
        rows = np.array([self.numbers.setdefault(key, len(self.numbers)) for key in _keys(day)])
        new = np.unique(rows, return_index=True)
        fresh = new[1][new[0] >= known]
        self.places = self.places.followed_by(day.places.take(fresh))
        self.spans = np.vstack([self.spans, spans[fresh]])
        np.minimum.at(self.spans[:, 0], rows, spans[:, 0])
        np.maximum.at(self.spans[:, 1], rows, spans[:, 1])


def job_for(key: str, case: Case, reader: Reader) -> Job:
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
        day, mode, roads = job.day, job.case.mode, reader.roads(job.case)
        if (day, mode) not in homes:
            alike = (one for one in groups if one.roads is roads and one.mode == mode)
            empty = Ground(roads, mode, day.places.take(np.zeros(0, np.int64)))
            homes[day, mode] = next((one for one in alike if one.has_room(day)), empty)
            homes[day, mode].add(day)
        groups.setdefault(homes[day, mode], []).append(job)
    return groups


def prepare(packed_ground: bytes) -> bytes:
    """Compute a ground's matrix. Both come and go pickled, so that no carrier looks inside."""
    ground: Ground = pickle.loads(packed_ground)
    router, spans = Router(ground.roads, ground.places), ground.spans
    if ground.mode == "online":
        return pickle.dumps((ground, whole_matrix(router, (spans.min(), spans.max()), None)))
    return pickle.dumps((ground, matrix_for(router, spans, None)))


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
    plan = job.method.plan(problem_of(outline, matrix))
    return driven(plan, actual or roads, case.delays, case.seed) if actual or case.delays else plan


def _keys(day: Day) -> list[tuple[float, float, bool]]:
    return [(stop.lon, stop.lat, stop.listed) for stop in day.terms["stops"]]
