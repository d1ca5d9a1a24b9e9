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
from drt.model.entities import Request, Stop
from drt.model.fleet import Vehicle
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
_MIAN_WINDOW = 30
_MIAN_SERVICE = 2
_MIAN_DAY = -1440.0, math.inf
# The positions, after the id, at which a Li & Lim or Sartori–Buriol node names its sibling.
_PICKUP_FIELD = 6
_DELIVERY_FIELD = 7


class _FleetSize(NamedTuple):
    """The number of vehicles and the capacity of each, as read: not yet known to be whole."""

    vehicles: float
    capacity: float


class _Node(NamedTuple):
    """A depot, pickup or delivery, with the number of its line in the file."""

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

    def error_at(self, line: int, fault: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {fault}")

    def numbers(self, index: int, columns: str, count: int | None = None) -> list[float]:
        """The numbers of one line, which must be as many as the columns named."""
        if index >= len(self.lines):
            raise self.error_at(
                self.lines[-1][0], f"the file ends where `{columns}` should follow."
            )
        line, words = self.lines[index]
        try:
            numbers = list(map(float, words))
        except ValueError:
            numbers = []
        if len(numbers) != (count or len(columns.split())) or not np.isfinite(numbers).all():
            raise self.error_at(line, f"it should hold the numbers `{columns}`.")
        if np.abs(numbers).max() >= _LARGEST:
            raise self.error_at(
                line,
                f"{words[np.abs(numbers).argmax()]} is out of range. Keep every number above "
                f"{-_LARGEST:,.0f} and below {_LARGEST:,.0f}.",
            )
        return numbers

    def numbered(self, index: int, columns: str, expected: int) -> list[float]:
        """The numbers of a line after its id."""
        number, *rest = self.numbers(index, f"id {columns}")
        if number != expected:
            raise self.error_at(self.lines[index][0], f"its id should be {expected}.")
        return rest


def read_instance(path: str | os.PathLike[str]) -> Problem:
    """Read a benchmark instance or a VROOM problem, with its own rules and costs.

    Args:
        path: A Cordeau, Li & Lim, Sartori–Buriol, Mian or VROOM file. Its content tells which.

    Returns:
        A problem without roads. The file's units of time and distance count as seconds and metres.

    Raises:
        InputError: If the file is of none of those formats, faulty, or too large for the memory.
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
        raise file.error_at(
            file.lines[0][0], f"it announces {size:g}, but {count} requests follow."
        )
    end = len(nodes) - 1 if len(nodes) % 2 == 0 else 0
    pairs = [(number, count + number) for number in range(1, count + 1)]
    problem = _problem(
        file, nodes, pairs, _FleetSize(fleet, capacity), rides=[ride] * count, end=end
    )
    vehicles = tuple(replace(one, max_duty_seconds=duration) for one in problem.vehicles)
    return replace(problem, vehicles=vehicles)


def _li_lim(file: _File) -> Problem:
    fleet, capacity, _ = file.numbers(0, "vehicles capacity speed")
    nodes, pairs = _paired_nodes(file, 1, len(file.lines) - 1)
    return _fewest_vehicles(_problem(file, nodes, pairs, _FleetSize(fleet, capacity)))


def _sartori_buriol(file: _File) -> Problem:
    keys = [words[0].upper() for _, words in file.lines]
    if not {"NODES", "EDGES", "CAPACITY:"} <= set(keys):
        raise InputError(f"{file.name}: it needs the lines CAPACITY:, NODES and EDGES. {_FORMATS}")
    first = keys.index("NODES") + 1
    edges = keys.index("EDGES")
    header = keys.index("CAPACITY:")
    del file.lines[header][1][0]
    (capacity,) = file.numbers(header, "capacity")
    nodes, pairs = _paired_nodes(file, first, edges - first)
    size = len(nodes)
    rows = [file.numbers(edges + 1 + row, f"{size} times", size) for row in range(size)]
    if min(map(min, rows), default=0) < 0:
        raise file.error_at(file.lines[edges][0], "a time that follows is negative.")
    return _fewest_vehicles(
        _problem(file, nodes, pairs, _FleetSize(len(pairs) or 1, capacity), times=np.array(rows))
    )


def _mian(file: _File) -> Problem:
    columns = "x y x y direct max_ride time is_pickup"
    rows = [file.numbered(index, columns, index) for index in range(len(file.lines))]
    depot = _mian_node(file.lines[0][0], rows[0][:2], 0, _MIAN_DAY)
    pickups = []
    dropoffs = []
    for (line, _), (*points, _, _, time, is_pickup) in zip(file.lines[1:], rows[1:], strict=True):
        if is_pickup not in (0, 1):
            raise file.error_at(line, "its last number should be 1 for a pickup time, or 0.")
        at_pickup = (time, time + _MIAN_WINDOW) if is_pickup else _MIAN_DAY
        at_dropoff = _MIAN_DAY if is_pickup else (time - _MIAN_WINDOW, time)
        pickups.append(_mian_node(line, points[:2], 1, at_pickup))
        dropoffs.append(_mian_node(line, points[2:], -1, at_dropoff))
    count = len(dropoffs)
    pairs = [(number, count + number) for number in range(1, count + 1)]
    rides = [max_ride for *_, max_ride, _, _ in rows[1:]]
    fleet = _FleetSize(vehicles=count, capacity=1)
    problem = _problem(file, [depot, *pickups, *dropoffs], pairs, fleet, rides=rides)
    requests = tuple(
        replace(one, wanted_pickup=time) if is_pickup else replace(one, wanted_dropoff=time)
        for one, (*_, time, is_pickup) in zip(problem.requests, rows[1:], strict=True)
    )
    rules = problem.rules.model_copy(update={"sharing": False})
    return replace(problem.with_requests(requests), rules=rules)


def _mian_node(line: int, point: list[float], load: int, window: tuple[float, float]) -> _Node:
    """A node of a Mian file. The depot, which has no load, takes no service time."""
    x, y = point
    opens, closes = window
    service = _MIAN_SERVICE if load else 0
    return _Node(line, x, y, service=service, load=load, opens=opens, closes=closes)


def _paired_nodes(file: _File, first: int, count: int) -> tuple[list[_Node], list[tuple[int, int]]]:
    """Nodes that name each other as pickup and delivery, and those pairs."""
    columns = "x y load earliest latest service pickup delivery"
    rows = [file.numbered(first + number, columns, number) for number in range(count)]
    if not rows:
        raise file.error_at(file.lines[first - 1][0], "no nodes follow.")
    nodes = []
    pairs = []
    for number, (x, y, load, opens, closes, service, pickup, delivery) in enumerate(rows):
        line = file.lines[first + number][0]
        nodes.append(_Node(line, x, y, service=service, load=load, opens=opens, closes=closes))
        sibling = delivery or pickup
        sibling_field = _PICKUP_FIELD if delivery else _DELIVERY_FIELD
        if number and (
            pickup * delivery
            or sibling not in range(1, count)
            or rows[int(sibling)][sibling_field] != number
        ):
            raise file.error_at(
                nodes[-1].line, "it and its pickup or delivery should name each other."
            )
        if number and delivery:
            pairs.append((number, int(delivery)))
    return nodes, pairs


def _problem(
    file: _File,
    nodes: list[_Node],
    pairs: list[tuple[int, int]],
    fleet: _FleetSize,
    *,
    rides: list[float] | None = None,
    end: int = 0,
    times: Floats | None = None,
) -> Problem:
    """Check what a file gives, and build its problem.

    Args:
        file: The file, for the lines that faults name.
        nodes: All nodes. The first is the depot.
        pairs: The numbers of each request's pickup and delivery node.
        fleet: The vehicles on offer. No more are made than there are requests.
        rides: Each request's ride limit. By default there is none.
        end: The number of the node at which the vehicles end.
        times: The travel times between the nodes. By default, their Euclidean distances.
    """
    if min(fleet) < 1 or any(number % 1 for number in fleet):
        raise file.error_at(file.lines[0][0], "vehicles and capacity should be whole and positive.")
    for node in nodes:
        if node.closes < node.opens or node.service < 0:
            raise file.error_at(node.line, "its window or its service time is negative.")
    require_memory(
        matrix_bytes(len(nodes), 1) + ENGINE_BYTES_PER_PAIR * len(nodes) ** 2,
        f"{file.name}, with {len(nodes):,} nodes,",
        "Give a file with fewer nodes.",
    )
    if times is None:
        points = [(node.x, node.y) for node in nodes]
        times = cdist(points, points)

    requests = []
    for (origin, destination), ride in zip(pairs, rides or [math.inf] * len(pairs), strict=True):
        pickup = nodes[origin]
        dropoff = nodes[destination]
        if pickup.load != -dropoff.load or pickup.load < 0 or pickup.load % 1 or ride < 0:
            raise file.error_at(pickup.line, f"its load or ride does not fit line {dropoff.line}.")
        request = Request(
            id=str(origin),
            origin=origin,
            destination=destination,
            pickup_windows=((pickup.opens, pickup.closes),),
            dropoff_windows=((dropoff.opens, dropoff.closes),),
            passengers=int(pickup.load),
            max_ride_seconds=ride,
            boarding_seconds=pickup.service,
            alighting_seconds=dropoff.service,
            direct_seconds=float(times[origin, destination]),
            direct_metres=float(times[origin, destination]),
        )
        requests.append(request)

    vehicles = tuple(
        Vehicle(
            id=str(number + 1),
            seats=int(fleet.capacity),
            start=0,
            end=end,
            shift_start=nodes[0].opens,
            shift_end=max(nodes[0].opens, nodes[end].closes),
        )
        for number in range(int(min(fleet.vehicles, len(pairs) or 1)))
    )
    always = ((-_LARGEST, math.inf),)
    stops = tuple(
        Stop(id=str(number), lon=one.x, lat=one.y, open=always) for number, one in enumerate(nodes)
    )
    graph = StopGraph(stops, tuple(requests), static_matrix(times, times))
    return Problem(graph, vehicles, Rules(visit_seconds=0), _DISTANCE_ONLY, minute=1)


def _fewest_vehicles(problem: Problem) -> Problem:
    return replace(problem, fewest_vehicles=True)
