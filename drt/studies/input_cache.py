"""Reading the days of a study, each once."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from drt.inputs.cells.clocks import parse_windows
from drt.inputs.demand.settings import DemandScope
from drt.inputs.demand.sites import in_service_area
from drt.inputs.departures import Departures, departures_for_dispatching, departures_for_planning
from drt.inputs.roads import under_traffic
from drt.model.problem import ProblemWithoutMatrix
from drt.studies.run_settings import ROAD_KEYS, RunSettings
from drt_base.errors import InputError
from network.roads import RoadNetwork
from network.search.paths import Router
from network.snapping.places import Places
from network.traffic.profiles import DAY


@dataclass(frozen=True, eq=False)
class Day:
    """An outline without its roads, which many days share.

    Attributes:
        terms: Its fields, but for the router.
        places: Its stops on the roads.
        departures: By mode, those that its matrix needs.
    """

    terms: dict[str, Any]
    places: Places
    departures: dict[str, Departures]

    def on(self, roads: RoadNetwork) -> ProblemWithoutMatrix:
        """The outline again."""
        return ProblemWithoutMatrix(**self.terms, router=Router(roads, self.places))


class Reader:
    """Remembers the roads and the days that it has read, and why any could not be."""

    def __init__(self) -> None:
        self._known: dict[str, Any] = {}

    def roads(self, case: RunSettings) -> RoadNetwork:
        """Those of a run. They may be cut to the area of its tables."""
        key = case.model_dump_json(include=ROAD_KEYS | {"stops", "requests", "fleet"})
        found = self._once(key, case.road_network)
        # Tables that differ mostly leave the roads the same, and then one matrix can serve both.
        extent = case.model_dump_json(include=ROAD_KEYS), len(found.streets.points)
        same: RoadNetwork = self._once(f"{extent}{found.streets.points.sum()}", lambda: found)
        self._known[key] = same
        return same

    def day(self, case: RunSettings) -> Day:
        """That of a run."""
        day: Day = self._once(case.day_key, lambda: _day(case, self.roads(case)))
        return day

    def actual_traffic(self, case: RunSettings) -> tuple[Any, ...] | None:
        """The clean table, the name and the notes of the traffic that a run drives in, if any."""
        if (traffic := case.actual_traffic) is None:
            return None
        roads = self.roads(case)
        actual = self._once(f"{id(roads)} {traffic}", lambda: under_traffic(roads, traffic))
        return actual.traffic_table, actual.traffic_name, actual.traffic_notes

    def _once(self, key: str, read: Any) -> Any:
        if key not in self._known:
            try:
                self._known[key] = read()
            except InputError as error:
                self._known[key] = error
        if isinstance(self._known[key], InputError):
            raise self._known[key]
        return self._known[key]


def _day(case: RunSettings, roads: RoadNetwork) -> Day:
    outline = case.problem_without_matrix(roads)
    if case.cut:
        outline = _selected(outline, case.cut, case.seed)
    names = {field.name for field in fields(ProblemWithoutMatrix)} - {"router"}
    departures = {
        "planned": departures_for_planning(outline),
        "online": departures_for_dispatching(outline),
    }
    return Day({name: getattr(outline, name) for name in names}, outline.router.places, departures)


def _selected(outline: ProblemWithoutMatrix, cut: DemandScope, seed: int) -> ProblemWithoutMatrix:
    """The requests in an area and some hours; or so many of those, at random."""
    points = np.array([(stop.lon, stop.lat) for stop in outline.stops])
    inside = in_service_area(cut, outline.router.roads, points)
    kept = [one for one in outline.requests if inside[one.origin] and inside[one.destination]]
    if cut.hours:
        hours = parse_windows(cut.hours)
        kept = [one for one in kept if any((one.wanted - a) % DAY < b - a for a, b in hours)]
    if not kept:
        raise InputError(
            f"{outline.sources['requests']} has no request in that area and hours. Widen them."
        )
    if cut.count and cut.count > len(kept):
        raise InputError(
            f"demand is {cut.count:,}, and {outline.sources['requests']} has {len(kept):,} such "
            "requests. Ask for fewer, or generate them with [scenario.demand]."
        )
    order = np.random.default_rng(seed if cut.seed is None else cut.seed).permutation(len(kept))
    chosen = tuple(kept[number] for number in sorted(order[: cut.count]))
    note = (
        f"Of the {len(outline.requests) + len(outline.set_aside):,} requests, only some are taken."
    )
    return replace(outline, requests=chosen, set_aside=(), notes=(*outline.notes, note))
