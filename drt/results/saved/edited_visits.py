"""Reading a `visits.csv` back into the plan that it came from."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from drt.inputs.cells.ids import IdLookup
from drt.inputs.cells.numbers import parse_count
from drt.inputs.cells.values import CellError
from drt.inputs.tables.table import InputTable
from drt.inputs.times.clock_columns import read_clocks
from drt.model.timetable import Leg, Route, Timetable, Visit, curves_of, to_shape
from network.geometry import metres_per_degree
from network.search.stored import StoredGraph


class Edited(NamedTuple):
    """A plan with the visits of a table.

    Attributes:
        plan: Its new legs are the fastest on the roads, but are drawn straight.
        places: The file and row of each visit, by vehicle.
        miscounts: Where the table's counts of people do not fit its ids.
    """

    plan: Timetable
    places: dict[int, list[str]]
    miscounts: list[str]


def read_visits(plan: Timetable, path: Path) -> Edited:
    """Put a table's visits in place of a plan's own."""
    table = InputTable(path, "visits")
    for column in (
        "vehicle_id",
        "stop_id",
        "arrival",
        "departure",
        "boarding_ids",
        "alighting_ids",
    ):
        table.require(column)
    vehicles = _Names("vehicle", (one.id for one in plan.vehicles))
    drivers = table.values("vehicle_id", vehicles.one, 0, needed=True)
    visits, sequence = _visits(plan, table), table.values("sequence", parse_count, None)
    counts = {
        one: table.values(one, parse_count, None) for one in ("boarding", "alighting", "load")
    }
    table.raise_faults()

    rows: dict[int, list[int]] = {}
    for index, vehicle in enumerate(drivers):
        rows.setdefault(vehicle, []).append(index)
    rows = {vehicle: _in_order(own, visits, sequence) for vehicle, own in sorted(rows.items())}
    roads, routes, miscounts = _Roads(plan), [], []
    for vehicle, own in rows.items():
        driven = tuple(visits[index] for index in own)
        legs = tuple(roads.leg(*pair) for pair in pairwise(driven))
        routes.append(Route(vehicle=vehicle, visits=driven, legs=legs))
        for index, visit, aboard in zip(own, driven, plan.on_board(routes[-1]), strict=True):
            for column, riders in zip(
                counts, (visit.boarding, visit.alighting, aboard), strict=True
            ):
                if (typed := counts[column][index]) not in (None, plan.persons(riders)):
                    fault = f"{column} is {typed}, but the ids make it {plan.persons(riders)}."
                    miscounts.append(f"{table.where(index)}: {fault}")

    boarded = {rider for visit in visits for rider in visit.boarding}
    edited = replace(
        plan,
        routes=tuple(routes),
        unserved={number: why for number, why in plan.unserved.items() if number not in boarded},
        curves=curves_of(roads.graph.profiles, routes) if roads.searched else plan.curves,
    )
    return Edited(edited, {one: [*map(table.where, own)] for one, own in rows.items()}, miscounts)


class _Names:
    """The numbers of a plan's stops, vehicles or requests."""

    def __init__(self, kind: str, ids: Iterable[str]) -> None:
        self._kind, self._numbers = kind, {one: number for number, one in enumerate(ids)}
        self._ids = IdLookup(self._numbers)

    def one(self, text: str) -> int:
        if (found := self._ids.find(text, zeros_lost=True)) is None:
            remedy = self._ids.suggestion(text) or "Name one that it has."
            raise CellError(f"The plan has no {self._kind} {text!r}. {remedy}")
        return self._numbers[found]

    def several(self, text: str) -> tuple[int, ...]:
        """Ids between semicolons, which may hold semicolons themselves."""
        parts, numbers = text.split(";"), []
        while parts:
            joined = (";".join(parts[:count]) for count in range(len(parts), 1, -1))
            name = next(filter(self._numbers.__contains__, joined), parts[0])
            numbers += [self.one(name.strip())] if name.strip() else []
            del parts[: name.count(";") + 1]
        return tuple(numbers)


class _Roads:
    """The plan's own legs, and new ones from the roads that it holds."""

    def __init__(self, plan: Timetable) -> None:
        self._plan, self.searched = plan, False
        self._legs = {
            (start.stop, end.stop, start.departure, end.arrival): leg
            for route in plan.routes
            for (start, end), leg in zip(pairwise(route.visits), route.legs, strict=True)
        }

    @cached_property
    def graph(self) -> StoredGraph:
        return StoredGraph(self._plan.road_graph, len(self._plan.stops))

    def leg(self, start: Visit, end: Visit) -> Leg:
        if leg := self._legs.get((start.stop, end.stop, start.departure, end.arrival)):
            return leg
        self.searched = True
        seconds, curves = self.graph.stretches(start.stop, end.stop, start.departure)
        points = np.array([self._plan.stops[one.stop].road_point for one in (start, end)])
        return Leg(
            metres=math.dist(*points * metres_per_degree(points[0, 1])),
            seconds=tuple(seconds.tolist()),
            curves=tuple(curves.tolist()),
            shape=to_shape(points),
        )


def _visits(plan: Timetable, table: InputTable) -> list[Visit]:
    stops = _Names("stop", (one.id for one in plan.stops))
    requests = _Names("request", (one.id for one in plan.requests))
    columns = (
        table.values("stop_id", stops.one, 0, needed=True),
        read_clocks(table, "arrival", 0.0, needed=True),
        read_clocks(table, "start", None),
        read_clocks(table, "departure", 0.0, needed=True),
        table.values("alighting_ids", requests.several, ()),
        table.values("boarding_ids", requests.several, ()),
    )
    return [
        Visit(stop=stop, arrival=arrival, start=arrival if start is None else start,
              departure=departure, alighting=off, boarding=on)
        for stop, arrival, start, departure, off, on in zip(*columns, strict=True)
    ]  # fmt: skip


def _in_order(rows: list[int], visits: list[Visit], sequence: list[int | None]) -> list[int]:
    """A vehicle's rows by their sequence; or as they stand, if only that is in order of time."""

    def forward(order: list[int]) -> bool:
        return all(visits[one].departure <= visits[two].departure for one, two in pairwise(order))

    if len({sequence[row] for row in rows} - {None}) < len(rows):
        return rows
    numbered = sorted(rows, key=lambda row: sequence[row] or 0)
    return rows if forward(rows) and not forward(numbered) else numbered
