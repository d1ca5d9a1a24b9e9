"""Reading a `visits.csv` back into the plan that it came from."""

import math
from collections.abc import Iterable, Iterator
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
from drt.model.timetable import Leg, Route, Timetable, Visit, curves_of, matrix_leg, to_shape
from drt.results.saved.edited_hours import edited_hours
from drt_base.progress import progress_bar
from network.geometry import metres_per_degree
from network.search.stored import StoredGraph

_REQUIRED_COLUMNS = "vehicle_id stop_id arrival departure boarding_ids alighting_ids"


class EditedPlan(NamedTuple):
    """A plan with the visits of a table.

    Attributes:
        plan: Its new legs are the fastest on the roads, or those of its matrix. They are drawn
            straight.
        locations: The file and row of each visit, by vehicle.
        miscounts: Where the table's counts of people do not fit its ids, or a time was edited
            only as a number.
    """

    plan: Timetable
    locations: dict[int, list[str]]
    miscounts: list[str]


def has_other_visits(edited: Timetable, plan: Timetable) -> bool:
    """Whether a plan that `read_visits` made differs from the one that it was made of."""
    typed = [(route.vehicle, route.visits) for route in edited.routes]
    return typed != [(route.vehicle, route.visits) for route in plan.routes]


def read_visits(plan: Timetable, path: Path) -> EditedPlan:
    """Put the visits of the table at `path` in place of a plan's own."""
    with progress_bar("Reading the visits"):
        table = InputTable(path, "visits")
        for column in _REQUIRED_COLUMNS.split():
            table.require(column)
        vehicles = _NumberById("vehicle", (vehicle.id for vehicle in plan.vehicles))
        vehicle_of_row = table.values("vehicle_id", vehicles.number, 0, needed=True)
        if plan.has_breaks:
            table.require("kind")
        visits = _visits(plan, table)
        sequence = table.values("sequence", parse_count, None)
        counts = {
            column: table.values(column, parse_count, None)
            for column in ("boarding", "alighting", "load")
        }
        table.raise_faults()

    rows_of_vehicle: dict[int, list[int]] = {}
    for row, vehicle in enumerate(vehicle_of_row):
        rows_of_vehicle.setdefault(vehicle, []).append(row)
    leg_finder = _LegFinder(plan)
    routes = []
    locations = {}
    miscounts = list(edited_hours(plan, table, visits))
    with progress_bar("Finding the legs", len(rows_of_vehicle)) as done:
        for vehicle in sorted(rows_of_vehicle):
            rows = _in_order(rows_of_vehicle[vehicle], visits, sequence)
            driven = tuple(visits[row] for row in rows)
            legs = tuple(leg_finder.leg(start, end) for start, end in pairwise(driven))
            routes.append(Route(vehicle=vehicle, visits=driven, legs=legs))
            locations[vehicle] = [table.where(row) for row in rows]
            faults = _miscounts(plan, routes[-1], rows, counts)
            miscounts += (f"{table.where(row)}: {fault}" for row, fault in faults)
            done(len(routes))

    boarded = {rider for visit in visits for rider in visit.boarding}
    edited = replace(
        plan,
        routes=tuple(routes),
        unserved={number: why for number, why in plan.unserved.items() if number not in boarded},
        curves=curves_of(leg_finder.graph.profiles, routes) if leg_finder.searched else plan.curves,
    )
    return EditedPlan(edited, locations, miscounts)


def _miscounts(
    plan: Timetable, route: Route, rows: list[int], counts: dict[str, list[int | None]]
) -> Iterator[tuple[int, str]]:
    """Each of a route's `rows` whose `counts` of people, by column, do not fit its ids."""
    for row, visit, aboard in zip(rows, route.visits, plan.on_board(route), strict=True):
        counted = {"boarding": visit.boarding, "alighting": visit.alighting, "load": aboard}
        for column, riders in counted.items():
            if (typed := counts[column][row]) not in (None, plan.persons(riders)):
                yield row, f"{column} is {typed}, but the ids make it {plan.persons(riders)}."


class _NumberById:
    """Finds the number of a plan's stop, vehicle or request from the id in a cell."""

    def __init__(self, kind: str, ids: Iterable[str]) -> None:
        self._kind = kind
        self._numbers = {one: number for number, one in enumerate(ids)}
        self._ids = IdLookup(self._numbers)

    def number(self, text: str) -> int:
        if (found := self._ids.find(text, zeros_lost=True)) is None:
            remedy = self._ids.suggestion(text) or "Name one that it has."
            raise CellError(f"The plan has no {self._kind} {text!r}. {remedy}")
        return self._numbers[found]

    def numbers(self, text: str) -> tuple[int, ...]:
        """Ids between semicolons, which may hold semicolons themselves."""
        parts = text.split(";")
        numbers = []
        while parts:
            joined = (";".join(parts[:count]) for count in range(len(parts), 1, -1))
            name = next(filter(self._numbers.__contains__, joined), parts[0])
            if name.strip():
                numbers.append(self.number(name.strip()))
            del parts[: name.count(";") + 1]
        return tuple(numbers)


class _LegFinder:
    """Finds the leg between two visits: the plan's own, or a new one on its roads or matrix."""

    def __init__(self, plan: Timetable) -> None:
        self._plan = plan
        self.searched = False  # Whether any leg was searched on the roads.
        self._legs = {
            (start.stop, end.stop, start.departure, end.arrival): leg
            for route in plan.routes
            for (start, end), leg in zip(pairwise(route.visits), route.legs, strict=True)
        }
        self._metres = {key[:2]: leg.metres for key, leg in self._legs.items()}

    @cached_property
    def graph(self) -> StoredGraph:
        return StoredGraph(self._plan.road_graph, len(self._plan.stops))

    def leg(self, start: Visit, end: Visit) -> Leg:
        if leg := self._legs.get((start.stop, end.stop, start.departure, end.arrival)):
            return leg
        if drives := self._plan.matrix_drives:
            return matrix_leg(drives, start.stop, end.stop, start.departure)
        self.searched = True
        seconds, curves = self.graph.stretches(start.stop, end.stop, start.departure)
        points = np.array([self._plan.stops[one.stop].road_point for one in (start, end)])
        straight = math.dist(*points * metres_per_degree(points[0, 1]))
        return Leg(
            metres=self._metres.get((start.stop, end.stop), straight),
            seconds=tuple(seconds.tolist()),
            curves=tuple(curves.tolist()),
            shape=to_shape(points),
        )


def _visits(plan: Timetable, table: InputTable) -> list[Visit]:
    stops = _NumberById("stop", (one.id for one in plan.stops))
    requests = _NumberById("request", (one.id for one in plan.requests))
    columns = (
        table.values("stop_id", stops.number, 0, needed=True),
        read_clocks(table, "arrival", 0.0, needed=True),
        read_clocks(table, "start", None),
        read_clocks(table, "departure", 0.0, needed=True),
        table.values("alighting_ids", requests.numbers, ()),
        table.values("boarding_ids", requests.numbers, ()),
        table.values("kind", lambda text: text.casefold() == "break", False),
    )
    return [
        Visit(
            stop=stop,
            arrival=arrival,
            start=arrival if start is None else start,
            departure=departure,
            alighting=off,
            boarding=on,
            is_break=is_break,
        )
        for stop, arrival, start, departure, off, on, is_break in zip(*columns, strict=True)
    ]


def _in_order(rows: list[int], visits: list[Visit], sequence: list[int | None]) -> list[int]:
    """A vehicle's rows by their sequence; or as they stand, if only that is in order of time."""

    def forward(order: list[int]) -> bool:
        return all(visits[one].departure <= visits[two].departure for one, two in pairwise(order))

    if len({sequence[row] for row in rows} - {None}) < len(rows):
        return rows
    numbered = sorted(rows, key=lambda row: sequence[row] or 0)
    return rows if forward(rows) and not forward(numbered) else numbered
