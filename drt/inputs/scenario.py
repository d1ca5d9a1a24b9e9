"""Scenario files: the settings of a run in TOML, and loading the inputs that they name."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, cast

import pandas as pd
from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveInt, field_validator

from drt.inputs.build import problem_without_matrix, with_travel_times
from drt.inputs.demand.generator import RequestGenerator
from drt.inputs.demand.settings import DEMAND_PATH_KEYS, Demand
from drt.inputs.faults import Faults
from drt.inputs.formats.sources import Source, with_headers
from drt.inputs.matrices.limits import needing_roads
from drt.inputs.matrices.problem import problem_on_matrix
from drt.inputs.matrices.sources import UserMatrix, read_matrix
from drt.inputs.places.registry import StopRegistry, is_osm
from drt.inputs.reading import DayTables, read_day, read_inputs
from drt.inputs.roads import roads_around
from drt.inputs.scenario_files import PATH_KEYS, merge_settings, read_settings
from drt.inputs.tables.columns import parse_column_flags, parse_column_mapping
from drt.inputs.tables.table import InputTable
from drt.inputs.tables.traffic import load_gathering_faults
from drt.model.problem import NO_LIVE_DAY_ON_MATRIX, Problem, ProblemWithoutMatrix
from drt.model.settings import Costs, Objective, Policy, Reoptimise, Rules, Settings
from drt.model.times import ServiceDay
from drt_base.errors import InputError, prefix_errors, refuse
from network.roads import RoadNetwork

DAY_ROLES = "requests", "fleet", "stops", "places", "traffic", "matrix"
DATE_FIELD = "{date}"  # In `out` and `keep`, it stands for the date of the day that is planned.

_KEYS_OF_ROADS = "traffic", "vehicle", "driving_side"
_UNUSED_KEYS = {
    "plan": "reoptimise policy actual_traffic delays",
    "simulate": "parameters patience warm_start keep",
    "serve": "requests demand skip_invalid time_limit iterations parameters patience warm_start "
    "keep actual_traffic delays out format anonymous",
}


class Scenario(Settings):
    """The keys of a scenario file, which the flags of the commands share."""

    roads: str | None = None
    matrix: list[str] = Field(default_factory=list)
    requests: str | None = None
    demand: Demand | None = None
    fleet: str | None = None
    stops: str | None = None
    places: str | None = None
    service: str | None = None
    transit: list[str] = Field(default_factory=list)
    traffic: str = "weekday"
    vehicle: str = "car"
    driving_side: Literal["left", "right"] | None = None
    columns: dict[str, str] = Field(default_factory=dict)
    date: dt.date | str | None = None
    timezone: str | None = None
    skip_invalid: bool = False
    out: str | None = None
    format: str | list[str] = ""
    anonymous: bool = False
    solver: str = "default"
    parameters: dict[str, dict[str, Any]] = Field(default_factory=dict)
    objective: Objective | None = None
    time_limit: NonNegativeFloat | None = None
    iterations: NonNegativeInt | None = None
    patience: NonNegativeInt | None = None
    warm_start: str | None = None
    keep: str | None = None
    seed: NonNegativeInt = 0
    threads: PositiveInt | None = None
    reoptimise: Reoptimise | None = None
    actual_traffic: str | None = None
    delays: NonNegativeFloat = 0
    policy: Policy = Field(default_factory=Policy)
    rules: Rules = Field(default_factory=Rules)
    costs: Costs = Field(default_factory=Costs)

    @field_validator("parameters", mode="before")
    @classmethod
    def _by_solver(cls, tables: Any) -> Any:
        if not (isinstance(tables, dict) and all(isinstance(one, dict) for one in tables.values())):
            raise ValueError("give them in a table for their solver, such as [parameters.grasp].")
        return tables

    @field_validator("matrix", mode="before")
    @classmethod
    def _one_or_more(cls, files: Any) -> Any:
        return [files] if isinstance(files, str) else files

    @property
    def files(self) -> list[str]:
        """The paths of the input files, which no output may overwrite."""
        named = [getattr(self, key) for key in sorted(PATH_KEYS - {"warm_start", "keep", "out"})]
        named += self.transit + self.matrix
        named += [getattr(self.demand, key, None) for key in DEMAND_PATH_KEYS]
        return [one for one in named if isinstance(one, str)]

    @property
    def reoptimiser(self) -> Reoptimise:
        """The method that improves routes between bookings: `reoptimise`, or else `solver`."""
        if self.reoptimise:
            return self.reoptimise
        if self.solver not in ("default", "granular-tabu"):
            raise InputError(
                f"{self.solver} cannot improve a day that is under way. Give --reoptimise default, "
                "granular-tabu or none."
            )
        return cast(Reoptimise, self.solver)

    def on_day(self, day: ServiceDay | None) -> "Scenario":
        """These settings with a day's date for each `{date}` in `out` and `keep`.

        Raises:
            InputError: If there is one, and no day, as with a benchmark file.
        """
        dated = {}
        for key, path in (("out", self.out), ("keep", self.keep)):
            if path and DATE_FIELD in path:
                if not day:
                    raise InputError(
                        f"{key} is {path}, and this problem has no date. Name a folder."
                    )
                dated[key] = path.replace(DATE_FIELD, str(day.date))
        return self.model_copy(update=dated)

    def notes_on_unused_keys(self, command: str) -> list[str]:
        """A note, if any keys are set that `command` (plan, simulate or serve) does not use."""
        keys = _UNUSED_KEYS[command].split()
        if self.reoptimise and command != "plan":
            keys.append("solver")
        given = [key for key in keys if key in self.model_fields_set]
        return [f"These settings have no effect here: {', '.join(given)}."] if given else []

    def required(self, key: str) -> str:
        """The value of a key that the run cannot do without.

        Raises:
            InputError: If the key is not set.
        """
        if (value := getattr(self, key)) is None:
            raise InputError(f"--{key} is missing. Give it, or set {key} in a scenario file.")
        return str(value)

    def road_network(self, *, whole: bool = False) -> RoadNetwork:
        """Load the roads. A large file is cut to the area of the tables, unless kept `whole`.

        Raises:
            InputError: If the roads or the traffic are faulty; then with the tables' faults too.
        """
        if self.matrix:
            raise InputError(NO_LIVE_DAY_ON_MATRIX)
        user_headers = parse_column_mapping(self.columns)
        files = {"stops": self.stops, "requests": self.requests, "fleet": self.fleet}
        files["places"] = self.places
        if whole or is_osm(self.stops) or (self.demand and not (self.stops or self.requests)):
            files = {}

        def load(traffic: Source) -> RoadNetwork:
            tables = (InputTable(file, role, user_headers) for role, file in files.items() if file)
            source = self.required("roads")
            return roads_around(source, traffic, self.vehicle, self.driving_side, tables)

        faults = Faults()
        roads = load_gathering_faults(load, with_headers(self.traffic, user_headers), faults)
        if faults:
            read_day(roads, self.rules, self._tables(), faults)
        faults.raise_faults()
        assert roads
        return roads

    def generate_requests(self, roads: RoadNetwork) -> tuple[pd.DataFrame, list[str]]:
        """Draw the requests that `[demand]` describes, with notes on what was assumed."""
        assert self.demand
        # Riders who walk to stops start from addresses, so the trips are drawn door to door.
        stops = self.stops if self.rules.max_walk_metres is None else None
        registry = StopRegistry(
            roads, stops, self.rules.max_snap_metres, parse_column_mapping(self.columns)
        )
        generator = RequestGenerator(roads, registry, self.demand)
        seed = self.seed if self.demand.seed is None else self.demand.seed
        return generator.requests(seed), generator.notes

    def problem_without_matrix(self, roads: RoadNetwork | None = None) -> ProblemWithoutMatrix:
        """Read the tables and put their stops on `roads`, which are loaded if not given.

        Raises:
            InputError: If an input is missing or faulty.
        """
        if self.matrix:
            raise InputError(NO_LIVE_DAY_ON_MATRIX)
        self._require_all("roads", *(() if self.demand else ("requests",)), "fleet")
        requests = self.requests
        roads = roads or self.road_network()
        table: Source
        notes: list[str] = []
        if requests:
            table = requests
        else:
            table, notes = self.generate_requests(roads)
        if requests and self.demand:
            notes.append("A file of requests is given, so [demand] has no effect.")
        inputs = read_inputs(roads, self.rules, **self._tables()._replace(requests=table)._asdict())
        inputs.notes.extend(notes)
        if not requests:
            inputs.sources["requests"] = "generated"
        return problem_without_matrix(roads, inputs, self.rules, self.costs, self.threads)

    def problem(self) -> Problem:
        """Read the inputs, and compute the travel times or take them from the matrix."""
        if self.matrix:
            return self.problem_on_matrix(self.user_matrix())
        return with_travel_times(self.problem_without_matrix(), self.threads)

    def user_matrix(self) -> UserMatrix:
        """Read the matrix that takes the place of the roads. A faulty one is an `InputError`."""
        return read_matrix(self.matrix, parse_column_mapping(self.columns))

    def problem_on_matrix(self, matrix: UserMatrix) -> Problem:
        """Read the tables, and take their drives from the scenario's `user_matrix`.

        Raises:
            InputError: If an input is missing or faulty, or a setting needs roads.
        """
        if self.roads:
            raise InputError("Both roads and matrix are given. Keep one of the two.")
        refuse(needing_roads({"[demand]": self.demand and not self.requests}))
        self._require_all("requests", "fleet")
        problem = problem_on_matrix(matrix, self._tables(), self.rules, self.costs)
        idle = [key for key in (*_KEYS_OF_ROADS, "demand") if key in self.model_fields_set]
        note = f"With a matrix in place of roads, these settings have no effect: {', '.join(idle)}."
        return replace(problem, notes=(*problem.notes, note)) if idle else problem

    def _require_all(self, *keys: str) -> None:
        faults = Faults()
        for key in keys:
            with faults.gathering():
                self.required(key)
        faults.raise_faults()

    def _tables(self) -> DayTables:
        return DayTables(**{key: getattr(self, key) for key in DayTables._fields})


def read_scenario(
    path: Path | None, flags: dict[str, Any], roles: Iterable[str] = DAY_ROLES
) -> Scenario:
    """The settings in a file, if any, overridden by those flags that are not None.

    The flag `column` is a list of `NAME=HEADER`, for the columns of the tables in `roles`.
    """
    flags = {key: value for key, value in flags.items() if value is not None}
    headers = parse_column_flags(flags.pop("column", ()), roles)
    settings = read_settings(path) if path else {}
    with prefix_errors(path):
        columns = Scenario(**settings).columns
    if headers:
        from_file = parse_column_mapping(columns)
        kept = {key: header for key, header in from_file.items() if header not in headers.values()}
        settings["columns"] = kept | headers
    return Scenario(**merge_settings(settings, flags))
