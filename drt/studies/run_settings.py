"""The settings of one run of a study, and what tells two runs apart."""

import json
from collections.abc import Callable
from importlib.metadata import version
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from drt.inputs.demand.settings import DEMAND_PATH_KEYS, DemandScope
from drt.inputs.formats.sources import file_and_part
from drt.inputs.scenario import Scenario
from drt.inputs.tables.fleet import MOST_VEHICLES
from drt.model.entities import MOST_PLACES
from drt.planning.search import parameters_of
from drt_base.cache import content_key
from network.sources.locate import layer_files

ROAD_KEYS = {"roads", "traffic", "vehicle", "driving_side"}
_INPUT_KEYS = ROAD_KEYS | {
    "requests", "demand", "cut", "fleet", "stops", "places", "rules", "columns", "date",
    "timezone", "skip_invalid", "service", "transit", "matrix",
}  # fmt: skip
# By mode, the keys that cannot change the result of a run.
_NO_EFFECT = {
    "planned": {"out", "format", "anonymous", "reoptimise", "policy", "shares_iterations"},
    "online": {"out", "format", "anonymous", "solver", "parameters", "patience", "warm_start"},
}


class RunSettings(Scenario):
    """The settings of one run: a scenario, with the keys that only a study has.

    Attributes:
        vehicles: The size of the fleet, if it is not that of its file.
        seats: The seats of every vehicle, in place of those in the fleet's file.
        mode: Whether the day is planned in advance or dispatched.
        cut: The part of a file of requests to take.
        shares_iterations: Whether `iterations` is for a whole online day, and not for each call.
    """

    vehicles: int | None = Field(default=None, ge=1, le=MOST_VEHICLES)
    seats: int | None = Field(default=None, ge=1, le=MOST_PLACES)
    mode: Literal["planned", "online"] = "planned"
    cut: DemandScope | None = None
    shares_iterations: bool = False

    @model_validator(mode="after")
    def _require_runnable(self) -> Self:
        for key in DEMAND_PATH_KEYS:
            for value in (getattr(self.demand, key, None), getattr(self.cut, key, None)):
                if not isinstance(value, str | int | float | None):
                    raise ValueError(f"In a study, {key} must be a file. Save it as one.")
        if self.keep:
            raise ValueError("A study plans each day afresh. Leave keep out of its scenario.")
        for solver, given in self.parameters.items():
            parameters_of(solver, given)
        return self

    @property
    def files(self) -> list[str]:
        """The names of all the files that the run reads."""
        more = self.warm_start, self.cut and self.cut.area
        return [*super().files, *(one for one in more if isinstance(one, str))]

    @property
    def inputs_key(self) -> str:
        """A key that runs share if they have the same roads, requests and tables."""
        sample = self.cut if self.requests else self.demand
        uses_run_seed = sample and sample.count and sample.seed is None
        return self.model_dump_json(include=_INPUT_KEYS | ({"seed"} if uses_run_seed else set()))

    def run_key(self, contents: Callable[[str], str]) -> str:
        """A key that runs share if they give the same result. `contents` hashes an input file."""
        settings = self.model_dump(mode="json", exclude=_NO_EFFECT[self.mode])
        if self.mode == "online":
            settings["reoptimise"] = self.reoptimiser
        else:
            settings["parameters"] = self.parameters.get(self.solver, {})
        hashes = {file: contents(file) for file in self.files}
        text = json.dumps(_with_texts_replaced(settings, hashes), default=str)
        return content_key(version("drt-planner"), text)


def contents_of(source: str) -> str:
    """A hash of an input: a file, a folder or a whole Shapefile. A name stands for itself."""
    path, part = file_and_part(source)
    files = sorted(path.iterdir()) if path.is_dir() else layer_files(path)
    found = [one for one in files if one.is_file()]
    return content_key(part, *found) if found else source


def _with_texts_replaced(value: Any, texts: dict[str, str]) -> Any:
    if isinstance(value, dict):
        return {key: _with_texts_replaced(one, texts) for key, one in sorted(value.items())}
    if isinstance(value, list):
        return [_with_texts_replaced(one, texts) for one in value]
    return texts.get(value, value) if isinstance(value, str) else value
