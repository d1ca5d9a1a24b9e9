"""Scenario files: the settings of a run, kept together."""

import datetime as dt
import tomllib
from itertools import product
from pathlib import Path
from typing import Any, Literal, cast

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveInt, field_validator

from drt.inputs.build import outline_of, with_matrix
from drt.inputs.columns import own_headers
from drt.inputs.formats.text import read_text
from drt.inputs.reading import read_inputs
from drt.inputs.roads import roads_around
from drt.inputs.stops import FROM_OSM, is_osm
from drt.inputs.table import Table
from drt.model.problem import Outline, Problem
from drt.model.settings import Costs, Objective, Policy, Reoptimise, Rules, Settings
from network.errors import InputError, naming
from network.extract import is_place_name
from network.roads import RoadNetwork

_PATHS = {"roads", "requests", "fleet", "stops", "traffic", "actual_traffic", "warm_start", "out"}
_BUILT_IN = {*product(("traffic", "actual_traffic"), ("weekday", "none")), ("stops", FROM_OSM)}
_LIMITS = {"time_limit", "iterations"}


class Scenario(Settings):
    """The keys of a scenario file, which the flags of the commands share."""

    roads: str | None = None
    requests: str | None = None
    fleet: str | None = None
    stops: str | None = None
    traffic: str = "weekday"
    vehicle: str = "car"
    driving_side: Literal["left", "right"] | None = None
    columns: dict[str, str] = Field(default_factory=dict)
    date: dt.date | str | None = None
    timezone: str | None = None
    skip_invalid: bool = False
    out: str | None = None
    format: str | list[str] = ""
    solver: str = "default"
    parameters: dict[str, dict[str, Any]] = Field(default_factory=dict)
    objective: Objective | None = None
    time_limit: NonNegativeFloat | None = None
    iterations: NonNegativeInt | None = None
    patience: NonNegativeInt | None = None
    warm_start: str | None = None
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

    @property
    def files(self) -> list[str | None]:
        """The inputs, which no output may replace."""
        return [getattr(self, key) for key in _PATHS - {"warm_start", "out"}]

    @property
    def reoptimiser(self) -> Reoptimise:
        """The search between calls: as given, or else the solver."""
        if self.reoptimise:
            return self.reoptimise
        if self.solver not in ("default", "granular-tabu"):
            raise InputError(
                f"{self.solver} cannot improve a day that is under way. Give --reoptimise default, "
                "granular-tabu or none."
            )
        return cast(Reoptimise, self.solver)

    def given(self, key: str) -> str:
        """A path that the run cannot do without."""
        if (value := getattr(self, key)) is None:
            raise InputError(f"--{key} is missing. Give it, or set {key} in a scenario file.")
        return str(value)

    def road_network(self, *, whole: bool = False) -> RoadNetwork:
        """Load the roads. A large file is cut to the area of the tables, unless kept `whole`."""
        own = own_headers(self.columns)
        files = {"stops": self.stops, "requests": self.requests, "fleet": self.fleet}
        if whole or is_osm(self.stops):
            files = {}
        tables = (Table(file, role, own) for role, file in files.items() if file)
        source = self.given("roads")
        return roads_around(source, self.traffic, self.vehicle, self.driving_side, tables)

    def outline(self) -> Outline:
        """Read the inputs."""
        _, requests, fleet = map(self.given, ("roads", "requests", "fleet"))
        roads = self.road_network()
        inputs = read_inputs(
            roads, self.rules, requests=requests, fleet=fleet, stops=self.stops,
            columns=self.columns, date=self.date, timezone=self.timezone,
            skip_invalid=self.skip_invalid,
        )  # fmt: skip
        return outline_of(roads, inputs, self.rules, self.costs, self.threads)

    def problem(self) -> Problem:
        """Read the inputs, and compute the travel times."""
        return with_matrix(self.outline(), self.threads)


def read_scenario(path: Path | None, flags: dict[str, Any]) -> Scenario:
    """The settings in a file, if any, overridden by those flags that are not None."""
    flags = {key: value for key, value in flags.items() if value is not None}
    settings = _read(path) if path else {}
    if _LIMITS & flags.keys():
        settings = {key: value for key, value in settings.items() if key not in _LIMITS}
    return Scenario(**settings | flags)


def _read(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        settings = tomllib.loads("\n".join(text.splitlines()))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f'{path}: {error}. Write settings as key = "value".') from error
    with naming(path):
        Scenario(**settings)
    for key in _PATHS & settings.keys():
        value = settings[key]
        is_place = key == "roads" and is_place_name(value) and not (path.parent / value).is_file()
        if not is_place and (key, value) not in _BUILT_IN:
            settings[key] = str(path.parent / value)
    return settings
