"""Reading the inputs of a study's runs: each road network, matrix and set of tables once."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from drt.inputs.cells.clocks import parse_windows
from drt.inputs.demand.settings import DemandScope
from drt.inputs.demand.sites import in_service_area
from drt.inputs.departures import departures_for_planning
from drt.inputs.matrices.limits import needing_roads
from drt.inputs.roads import under_traffic
from drt.model.matrix_drives import MatrixDrives
from drt.model.problem import NO_LIVE_DAY_ON_MATRIX, AnyProblem, Problem, ProblemWithoutMatrix
from drt.model.stop_graph import StopGraph
from drt.studies.run_settings import ROAD_KEYS, RunSettings
from drt_base.arrays import Floats
from drt_base.errors import InputError, refuse
from network.roads import RoadNetwork
from network.search.matrix import Matrix
from network.search.paths import Router
from network.snapping.snap import Places
from network.traffic.profiles import DAY

_Input = TypeVar("_Input")


@dataclass(frozen=True, eq=False)
class DayInputs:
    """A day's problem without its roads and its matrix, which many days share.

    Attributes:
        problem_fields: The fields of its `ProblemWithoutMatrix` by name, but for the router.
        places: Its stops, snapped to the roads.
        departures: The departures of the matrix that planning it needs; None if it is too large.
    """

    problem_fields: dict[str, Any]
    places: Places
    departures: Floats | None

    def on_roads(self, roads: RoadNetwork) -> ProblemWithoutMatrix:
        """The day's problem, on the roads that its stops were snapped to."""
        return ProblemWithoutMatrix(**self.problem_fields, router=Router(roads, self.places))


@dataclass(frozen=True, eq=False)
class DayOnMatrix:
    """A day's problem without the user's matrix, which many days share.

    Attributes:
        problem_fields: Its `stops` and `requests`, and the fields of its `Problem` but the graph.
    """

    problem_fields: dict[str, Any]

    def on_drives(self, drives: MatrixDrives, matrix: Matrix) -> Problem:
        """The day's problem, given the drives among its stops and the search's form of those."""
        own = dict(self.problem_fields)
        graph = StopGraph(own.pop("stops"), own.pop("requests"), matrix, matrix_drives=drives)
        return Problem(graph, **own)


class ActualTraffic(NamedTuple):
    """The traffic that a run drives in, as the arguments of `RoadNetwork.with_traffic`."""

    table: pd.DataFrame
    name: str
    notes: tuple[str, ...]


class InputCache:
    """Reads the inputs of runs, and keeps each one, or the `InputError` that it raised."""

    def __init__(self) -> None:
        self._entries: dict[str, Any] = {}
        self._drives: dict[MatrixDrives, MatrixDrives] = {}

    def roads(self, settings: RunSettings) -> RoadNetwork:
        """A run's road network, which may be cut to the area of its tables."""
        key = settings.model_dump_json(include=ROAD_KEYS | {"stops", "places", "requests", "fleet"})
        points = self._cached(key, settings.road_network).streets.points
        # Tables that differ mostly leave the roads the same, and then one matrix can serve both.
        fingerprint = f"{settings.model_dump_json(include=ROAD_KEYS)} {len(points)} {points.sum()}"
        shared: RoadNetwork = self._entries.setdefault(fingerprint, self._entries[key])
        self._entries[key] = shared
        return shared

    def matrix_drives(self, settings: RunSettings) -> MatrixDrives:
        """The drives among a run's stops, by its own matrix. Runs with equal ones share them."""
        return self._on_matrix(settings)[1]

    def day(self, settings: RunSettings) -> DayInputs | DayOnMatrix:
        """A run's stops, requests, fleet and rules."""
        if settings.matrix:
            return self._on_matrix(settings)[0]
        return self._cached(settings.inputs_key, lambda: _read_day(settings, self.roads(settings)))

    def actual_traffic(self, settings: RunSettings) -> ActualTraffic | None:
        """The traffic that a run drives in, if that is not the traffic that it plans for."""
        traffic = settings.actual_traffic
        if traffic is None:
            return None
        roads = self.roads(settings)
        actual = self._cached(f"{id(roads)} {traffic}", lambda: under_traffic(roads, traffic))
        return ActualTraffic(actual.traffic_table, actual.traffic_name, actual.traffic_notes)

    def _on_matrix(self, settings: RunSettings) -> tuple[DayOnMatrix, MatrixDrives]:
        if settings.mode == "online":
            raise InputError(NO_LIVE_DAY_ON_MATRIX)
        refuse(needing_roads(settings.model_dump(include={"actual_traffic", "delays"})))

        def read() -> tuple[DayOnMatrix, MatrixDrives]:
            key = settings.model_dump_json(include={"matrix", "columns"})
            problem = settings.problem_on_matrix(self._cached(key, settings.user_matrix))
            names = {field.name for field in fields(Problem)} - {"graph"} | {"stops", "requests"}
            own = {name: getattr(problem, name) for name in names}
            if settings.cut:
                own |= _selection(problem, settings.cut, settings.seed)
            drives = problem.graph.matrix_drives
            assert drives
            return DayOnMatrix(own), self._drives.setdefault(drives, drives)

        return self._cached(settings.inputs_key, read)

    def _cached(self, key: str, read: Callable[[], _Input]) -> _Input:
        if key not in self._entries:
            try:
                self._entries[key] = read()
            except InputError as error:
                self._entries[key] = error
        entry: _Input | InputError = self._entries[key]
        if isinstance(entry, InputError):
            raise entry
        return entry


def _read_day(settings: RunSettings, roads: RoadNetwork) -> DayInputs:
    problem = settings.problem_without_matrix(roads)
    if settings.cut:
        problem = replace(problem, **_selection(problem, settings.cut, settings.seed))
    names = {field.name for field in fields(ProblemWithoutMatrix)} - {"router"}
    return DayInputs(
        problem_fields={name: getattr(problem, name) for name in names},
        places=problem.router.places,
        departures=departures_for_planning(problem),
    )


def _selection(problem: AnyProblem, cut: DemandScope, seed: int) -> dict[str, Any]:
    """The fields that leave a problem only the requests in the area and hours of `cut`.

    With a count, they are a sample of those. The other rides of their journeys are taken too.
    """
    points = np.array([(stop.lon, stop.lat) for stop in problem.stops])
    roads = problem.router.roads if problem.router else None
    inside = in_service_area(cut, roads, points)
    kept = [one for one in problem.requests if inside[one.origin] and inside[one.destination]]
    if cut.hours:
        hours = parse_windows(cut.hours)
        kept = [
            one
            for one in kept
            if any((one.wanted - start) % DAY < end - start for start, end in hours)
        ]
    if not kept:
        raise InputError(
            f"{problem.sources['requests']} has no request in that area and hours. Widen them."
        )
    if cut.count and cut.count > len(kept):
        raise InputError(
            f"demand is {cut.count:,}, and {problem.sources['requests']} has {len(kept):,} such "
            "requests. Ask for fewer, or generate them with [scenario.demand]."
        )
    order = np.random.default_rng(seed if cut.seed is None else cut.seed).permutation(len(kept))
    drawn = {kept[number].id for number in order[: cut.count]}
    journeys = {one.journey for one in kept if one.journey and one.id in drawn}
    chosen = tuple(one for one in problem.requests if one.id in drawn or one.journey in journeys)
    note = (
        f"Of the {len(problem.requests) + len(problem.set_aside):,} requests, only some are taken."
    )
    return {"requests": chosen, "set_aside": (), "notes": (*problem.notes, note)}
