"""Reading the benchmark files of the literature, which are recognised by their content.

Their numbers are taken as they are: a unit of time stands for a second, and one of distance for a
metre. Every node is a stop of its own, whose id is its number.
"""

import math
import os
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from drt.inputs.departures import ENGINE_BYTES_PER_PAIR
from drt.inputs.formats.text import read_text
from drt.inputs.instances.vroom.problem import read_vroom
from drt.model.entities import Request, Stop, Vehicle
from drt.model.problem import Problem
from drt.model.settings import Costs, Rules
from drt.model.stop_graph import StopGraph
from drt_base.arrays import Floats
from drt_base.errors import InputError
from drt_base.memory import require_memory
from network.search.matrix import matrix_bytes, static_matrix

_FORMATS = "Give a Cordeau, Li & Lim, Sartori–Buriol, Mian or VROOM file."
_DISTANCE_ONLY = Costs(
    fixed_cost=0, cost_per_km=1000, cost_per_hour=0, wait_cost_per_hour=0, ride_cost_per_hour=0
)
_LARGEST = 1e9
# Mian et al. give these in their paper, and no start of the day.
_MIAN_WINDOW, _MIAN_SERVICE, _MIAN_DAY = 30, 2, (-1440.0, math.inf)


class _Node(NamedTuple):
    line: int
    x: float
    y: float
    service: float
    load: float
    opens: float
    closes: float


class _File:
    """The lines of a file that hold anything, as words."""

    def __init__(self, name: str, text: str) -> None:
        self.name = name
        lines = enumerate(text.splitlines(), start=1)
        self.lines = [(number, line.split()) for number, line in lines if line.strip()]

    def refuse(self, line: int, fault: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {fault}")

    def numbers(self, index: int, columns: str, count: int | None = None) -> list[float]:
        """The numbers of one line, which must be as many as the columns named."""
        if index >= len(self.lines):
            raise self.refuse(self.lines[-1][0], f"the file ends where `{columns}` should follow.")
        line, words = self.lines[index]
        try:
            numbers = list(map(float, words))
        except ValueError:
            numbers = []
        if len(numbers) != (count or len(columns.split())) or not np.isfinite(numbers).all():
            raise self.refuse(line, f"it should hold the numbers `{columns}`.")
        if np.abs(numbers).max() >= _LARGEST:
            raise self.refuse(
                line,
                f"{words[np.abs(numbers).argmax()]} is out of range. Keep every number above "
                f"{-_LARGEST:,.0f} and below {_LARGEST:,.0f}.",
            )
        return numbers

    def numbered(self, index: int, columns: str, expected: int) -> list[float]:
        """The numbers of a line after its id."""
        number, *rest = self.numbers(index, f"id {columns}")
        if number != expected:
            raise self.refuse(self.lines[index][0], f"its id should be {expected}.")
        return rest


def read_instance(path: str | os.PathLike[str]) -> Problem:
    """Read a Cordeau, Li & Lim, Sartori–Buriol, Mian or VROOM file, with its own rules and costs.

    Raises:
        InputError: If the file is none of those, or faulty.
    """
    text = read_text(Path(path))
    if text.lstrip().startswith("{"):
        return read_vroom(text, str(path))
    file = _File(str(path), text)
    if len(file.lines) < 2:
        raise InputError(f"{path}: it has no nodes. {_FORMATS}")
    if file.lines[0][1][0].upper().startswith("NAME"):
        return _sartori_buriol(file)
    readers = {(5, 7): _cordeau, (3, 9): _li_lim, (9, 9): _mian}
    if reader := readers.get((len(file.lines[0][1]), len(file.lines[1][1]))):
        return reader(file)
    raise InputError(f"{path}: its first lines are of no known format. {_FORMATS}")


def _cordeau(file: _File) -> Problem:
    fleet, size, duration, capacity, ride = file.numbers(0, "vehicles size duration capacity ride")
    nodes = [
        _Node(line, *file.numbered(index, "x y service load earliest latest", index - 1))
        for index, (line, _) in enumerate(file.lines[1:], start=1)
    ]
    count = (len(nodes) - 1) // 2
    if size not in (count, 2 * count):
        raise file.refuse(file.lines[0][0], f"it announces {size:g}, but {count} requests follow.")
    end = len(nodes) - 1 if len(nodes) % 2 == 0 else 0
    pairs = [(number, count + number) for number in range(1, count + 1)]
    problem = _problem(file, nodes, pairs, (fleet, capacity), [ride] * count, end=end)
    vehicles = tuple(replace(one, max_duty_seconds=duration) for one in problem.vehicles)
    return replace(problem, vehicles=vehicles)


def _li_lim(file: _File) -> Problem:
    fleet, capacity, _ = file.numbers(0, "vehicles capacity speed")
    nodes, pairs = _paired_nodes(file, 1, len(file.lines) - 1)
    return _fewest_vehicles(_problem(file, nodes, pairs, (fleet, capacity)))


def _sartori_buriol(file: _File) -> Problem:
    keys = [words[0].upper() for _, words in file.lines]
    if not {"NODES", "EDGES", "CAPACITY:"} <= set(keys):
        raise InputError(f"{file.name}: it needs the lines CAPACITY:, NODES and EDGES. {_FORMATS}")
    first, edges, header = keys.index("NODES") + 1, keys.index("EDGES"), keys.index("CAPACITY:")
    del file.lines[header][1][0]
    (capacity,) = file.numbers(header, "capacity")
    nodes, pairs = _paired_nodes(file, first, edges - first)
    size = len(nodes)
    rows = [file.numbers(edges + 1 + row, f"{size} times", size) for row in range(size)]
    if min(map(min, rows), default=0) < 0:
        raise file.refuse(file.lines[edges][0], "a time that follows is negative.")
    return _fewest_vehicles(
        _problem(file, nodes, pairs, (len(pairs) or 1, capacity), times=np.array(rows))
    )


def _mian(file: _File) -> Problem:
    columns = "x y x y direct max_ride time is_pickup"
    rows = [file.numbered(index, columns, index) for index in range(len(file.lines))]
    pickups, dropoffs = [_Node(file.lines[0][0], rows[0][0], rows[0][1], 0, 0, *_MIAN_DAY)], []
    for (line, _), (*points, _, _, time, is_pickup) in zip(file.lines[1:], rows[1:], strict=True):
        if is_pickup not in (0, 1):
            raise file.refuse(line, "its last number should be 1 for a pickup time, or 0.")
        windows = ((time, time + _MIAN_WINDOW), _MIAN_DAY), (_MIAN_DAY, (time - _MIAN_WINDOW, time))
        at_pickup, at_dropoff = windows[not is_pickup]
        pickups.append(_Node(line, points[0], points[1], _MIAN_SERVICE, 1, *at_pickup))
        dropoffs.append(_Node(line, points[2], points[3], _MIAN_SERVICE, -1, *at_dropoff))
    count = len(dropoffs)
    pairs = [(number, count + number) for number in range(1, count + 1)]
    problem = _problem(file, pickups + dropoffs, pairs, (count, 1), [row[5] for row in rows[1:]])
    requests = tuple(
        replace(one, wanted_pickup=time) if is_pickup else replace(one, wanted_dropoff=time)
        for one, (*_, time, is_pickup) in zip(problem.requests, rows[1:], strict=True)
    )
    rules = problem.rules.model_copy(update={"sharing": False})
    return replace(problem, graph=replace(problem.graph, requests=requests), rules=rules)


def _paired_nodes(file: _File, first: int, count: int) -> tuple[list[_Node], list[tuple[int, int]]]:
    """Nodes that name each other as pickup and delivery, and those pairs."""
    columns = "x y load earliest latest service pickup delivery"
    rows = [file.numbered(first + number, columns, number) for number in range(count)]
    if not rows:
        raise file.refuse(file.lines[first - 1][0], "no nodes follow.")
    nodes, pairs = [], []
    for number, (x, y, load, opens, closes, service, pickup, delivery) in enumerate(rows):
        nodes.append(_Node(file.lines[first + number][0], x, y, service, load, opens, closes))
        mate, back = (delivery, 6) if delivery else (pickup, 7)
        if number and (
            pickup * delivery or mate not in range(1, count) or rows[int(mate)][back] != number
        ):
            raise file.refuse(
                nodes[-1].line, "it and its pickup or delivery should name each other."
            )
        if number and delivery:
            pairs.append((number, int(delivery)))
    return nodes, pairs


def _problem(
    file: _File,
    nodes: list[_Node],
    pairs: list[tuple[int, int]],
    fleet: tuple[float, float],
    rides: list[float] | None = None,
    *,
    end: int = 0,
    times: Floats | None = None,
) -> Problem:
    """The problem, for a `fleet` of (vehicles, capacity)."""
    if min(fleet) < 1 or any(number % 1 for number in fleet):
        raise file.refuse(file.lines[0][0], "vehicles and capacity should be whole and positive.")
    for node in nodes:
        if node.closes < node.opens or node.service < 0:
            raise file.refuse(node.line, "its window or its service time is negative.")
    require_memory(
        matrix_bytes(len(nodes), 1) + ENGINE_BYTES_PER_PAIR * len(nodes) ** 2,
        f"{file.name}, with {len(nodes):,} nodes,",
        "Give a file with fewer nodes.",
    )
    if times is None:
        times = cdist(*[[(node.x, node.y) for node in nodes]] * 2)

    requests = []
    for (origin, destination), ride in zip(pairs, rides or [math.inf] * len(pairs), strict=True):
        pickup, dropoff = nodes[origin], nodes[destination]
        if pickup.load != -dropoff.load or pickup.load < 0 or pickup.load % 1 or ride < 0:
            raise file.refuse(pickup.line, f"its load or ride does not fit line {dropoff.line}.")
        request = Request(
            id=str(origin), origin=origin, destination=destination,
            pickup_windows=((pickup.opens, pickup.closes),),
            dropoff_windows=((dropoff.opens, dropoff.closes),),
            passengers=int(pickup.load), max_ride_seconds=ride,
            boarding_seconds=pickup.service, alighting_seconds=dropoff.service,
            direct_seconds=float(times[origin, destination]),
            direct_metres=float(times[origin, destination]),
        )  # fmt: skip
        requests.append(request)

    shift = nodes[0].opens, max(nodes[0].opens, nodes[end].closes)
    vehicles = tuple(
        Vehicle(
            id=str(number + 1),
            seats=int(fleet[1]),
            start=0,
            end=end,
            shift_start=shift[0],
            shift_end=shift[1],
        )
        for number in range(int(min(fleet[0], len(pairs) or 1)))
    )
    always = ((-_LARGEST, math.inf),)
    stops = tuple(
        Stop(id=str(number), lon=one.x, lat=one.y, open=always) for number, one in enumerate(nodes)
    )
    graph = StopGraph(stops, tuple(requests), static_matrix(times, times))
    return Problem(graph, vehicles, Rules(visit_seconds=0), _DISTANCE_ONLY, minute=1)


def _fewest_vehicles(problem: Problem) -> Problem:
    return replace(problem, fewest_vehicles=True)
