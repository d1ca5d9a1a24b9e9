"""From a VROOM file to a problem.

Every step is a stop of its own, since VROOM serves steps at one place one after another. What it
costs to travel stands in for distance.
"""

import json
import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from drt.inputs.departures import ENGINE_BYTES_PER_PAIR
from drt.inputs.instances.vroom.loads import LoadDimension, load_dimensions
from drt.inputs.instances.vroom.schema import (
    SquareMatrix,
    VroomBreak,
    VroomCosts,
    VroomInput,
    VroomMatrices,
    VroomShipment,
    VroomStep,
    VroomVehicle,
    parse,
)
from drt.model.entities import Extras, Request, Stop
from drt.model.fleet import Break, Vehicle
from drt.model.problem import Problem
from drt.model.settings import Costs, Rules
from drt.model.stop_graph import StopGraph
from drt.model.times import ALWAYS, Windows, merged
from drt_base.arrays import Floats
from drt_base.errors import InputError, prefix_errors, refuse
from drt_base.memory import require_memory
from network.search.matrix import matrix_bytes, static_matrix

# The location of a vehicle without a start or an end. It indexes a row and a column of zeros that
# are appended to each matrix.
_NOWHERE = -1
_HIGHEST_PRIORITY = 100
_NOTE = "As in VROOM, the cost is that of travel and of vehicles. distance_km holds the first."


def read_vroom(text: str, name: str) -> Problem:
    """Read the text of a VROOM file of shipments and matrices, called `name` in messages.

    Raises:
        InputError: If the file is faulty, or asks for something that cannot be honoured.
    """
    document = parse(text, name)
    with prefix_errors(name):
        matrices = _matrices(document)
        refuse([*_inconsistencies(document, matrices), *_unsupported(document, matrices)])
        return _problem(document, matrices)


def _matrices(document: VroomInput) -> VroomMatrices:
    profiles = sorted({vehicle.profile for vehicle in document.vehicles})
    if len(profiles) > 1:
        raise InputError(f"several profiles ({', '.join(profiles)}) cannot be honoured. Use one.")
    if profiles[0] in document.matrices:
        return document.matrices[profiles[0]]
    if document.matrix is None:
        raise InputError(f"matrices.{profiles[0]} is missing. Give it; or for roads, use drt plan.")
    return VroomMatrices(durations=document.matrix)


def _inconsistencies(document: VroomInput, matrices: VroomMatrices) -> Iterator[str]:
    size = len(matrices.durations)
    fleet = document.vehicles
    for key, matrix in matrices:
        if matrix is not None and {len(matrix), *map(len, matrix)} != {size}:
            yield f"the matrix of {key} is not {size} by {size}. Make it so."
    pickups = [one.pickup for one in document.shipments]
    deliveries = [one.delivery for one in document.shipments]
    for kind, steps in (("pickup", pickups), ("delivery", deliveries)):
        yield from _repeats(kind, [step.id for step in steps])
        for step in steps:
            if step.location_index >= size:
                yield f"{kind} {step.id}: location_index is outside the matrix of {size} rows."
            if any(closes < opens for opens, closes in step.time_windows):
                yield f"{kind} {step.id}: one of its time_windows ends before it starts."
    yield from _repeats("vehicle", [vehicle.id for vehicle in fleet])
    for vehicle in fleet:
        for key, point, index in (
            ("start", vehicle.start, vehicle.start_index),
            ("end", vehicle.end, vehicle.end_index),
        ):
            if (point and index is None) or (index or 0) >= size:
                yield f"vehicle {vehicle.id}: give it a {key}_index below {size}."
        if vehicle.time_window and vehicle.time_window[1] < vehicle.time_window[0]:
            yield f"vehicle {vehicle.id}: its time_window ends before it starts."
        if vehicle.costs.per_km and matrices.distances is None:
            yield f"vehicle {vehicle.id}: per_km needs a matrix of distances. Give one."
        if matrices.costs is not None and _rates(vehicle.costs) != _rates(VroomCosts()):
            yield f"vehicle {vehicle.id}: per_hour and per_km exclude a matrix of costs. Keep one."
        yield from _repeats(f"vehicle {vehicle.id}: break", [one.id for one in vehicle.breaks])
        for one in vehicle.breaks:
            if any(closes < opens for opens, closes in one.time_windows):
                yield f"vehicle {vehicle.id}: a window of break {one.id} ends before it starts."
    priorities = {one.priority for one in document.shipments}
    if len(priorities) > 1 and not 0 <= min(priorities) <= max(priorities) <= _HIGHEST_PRIORITY:
        yield f"every priority must be from 0 to {_HIGHEST_PRIORITY}. Scale them."
    limits = [one.max_load for own in fleet for one in own.breaks if one.max_load is not None]
    lengths = {*(len(vehicle.capacity) for vehicle in fleet), *map(len, limits)}
    if len(lengths | {len(one.amount) for one in document.shipments if one.amount}) > 1:
        yield "every capacity, amount and max_load must have as many numbers. Add zeros."


def _repeats(kind: str, ids: list[int]) -> Iterator[str]:
    return (f"{kind} {one} comes twice. Change one id." for one, n in Counter(ids).items() if n > 1)


def _unsupported(document: VroomInput, matrices: VroomMatrices) -> Iterator[str]:
    """The faults for features of VROOM that are not supported, where they make a difference."""
    rates = np.array([_rates(vehicle.costs) for vehicle in document.vehicles])
    if matrices.costs is None and np.linalg.matrix_rank(rates) > 1:
        yield "per_hour and per_km cannot be honoured unless all vehicles have them in one ratio."


def _rates(prices: VroomCosts) -> tuple[float, float]:
    """A vehicle's cost per second and per metre."""
    return prices.per_hour / 3600, prices.per_km / 1000


def _problem(document: VroomInput, matrices: VroomMatrices) -> Problem:
    shipments = document.shipments
    fleet = document.vehicles
    steps = [step for one in shipments for step in (one.pickup, one.delivery)]
    depots = sorted({end for vehicle in fleet for end in _ends(vehicle)})
    places = [step.location_index for step in steps] + depots
    dimensions = load_dimensions(document)
    seats, spaces, *further = dimensions
    kept_distances = 0 if matrices.distances is None else 8
    require_memory(
        matrix_bytes(len(places), 1) + (ENGINE_BYTES_PER_PAIR + kept_distances) * len(places) ** 2,
        f"it has {len(shipments):,} shipments, and so",
        "Split them among several files.",
    )

    def between(matrix: SquareMatrix) -> Floats:
        return np.asarray(
            np.pad(np.array(matrix, np.float64, ndmin=2), (0, 1))[np.ix_(places, places)]
        )

    seconds = between(matrices.durations)
    distances = None if matrices.distances is None else between(matrices.distances)
    dearest = max((_rates(vehicle.costs) for vehicle in fleet), key=sum)
    if matrices.costs is not None:
        costs = between(matrices.costs)
    else:
        costs = dearest[0] * seconds + dearest[1] * (0 if distances is None else distances)
    requests = tuple(
        Request(
            id=str(one.pickup.id),
            origin=2 * number,
            destination=2 * number + 1,
            pickup_windows=_windows(one.pickup),
            dropoff_windows=_windows(one.delivery),
            passengers=seats.amounts[number],
            wheelchairs=spaces.amounts[number],
            boarding_seconds=one.pickup.service,
            alighting_seconds=one.delivery.service,
            direct_seconds=float(seconds[2 * number, 2 * number + 1]),
            direct_metres=float(costs[2 * number, 2 * number + 1]),
            loads={own.name: own.amounts[number] for own in further if own.amounts[number]},
            needs=_skills(one),
            priority=one.priority,
            extras=_as_extras(one, "amount", "priority"),
        )
        for number, one in enumerate(shipments)
    )
    vehicles = []
    for number, vehicle in enumerate(fleet):
        start_location, end_location = _ends(vehicle)
        start = len(steps) + depots.index(start_location)
        end = len(steps) + depots.index(end_location)
        opens, closes = vehicle.time_window or (0, math.inf)
        vehicles.append(
            Vehicle(
                id=str(vehicle.id),
                seats=seats.capacities[number],
                wheelchair_spaces=spaces.capacities[number],
                start=start,
                end=end,
                shift_start=opens,
                shift_end=closes,
                fixed_cost=vehicle.costs.fixed,
                cost_per_km=1000 * sum(_rates(vehicle.costs)) / (sum(dearest) or 1),
                capacities={own.name: own.capacities[number] for own in further},
                skills=_skills(vehicle),
                breaks=tuple(_break(one, dimensions) for one in vehicle.breaks),
                extras=_vehicle_extras(vehicle),
            )
        )
    stops = (*map(_step_stop, steps), *map(_depot_stop, depots))
    prices = Costs(cost_per_hour=0, wait_cost_per_hour=0, ride_cost_per_hour=0)
    graph = StopGraph(stops, requests, static_matrix(seconds, costs), given_distances=distances)
    units = (
        f"Reasons and tables count {one.name} in units of {one.unit:,}. solution.json does not."
        for one in dimensions
        if one.unit > 1
    )
    rules = Rules(visit_seconds=0)
    return Problem(graph, tuple(vehicles), rules, prices, (_NOTE, *units), sums_priorities=True)


def _skills(part: VroomShipment | VroomVehicle) -> tuple[str, ...]:
    return tuple(map(str, sorted(part.skills)))


def _break(given: VroomBreak, dimensions: list[LoadDimension]) -> Break:
    most = given.max_load
    return Break(
        seconds=given.service,
        windows=_windows(given),
        on_the_way=True,
        max_load=() if most is None else tuple(one.limit(most) for one in dimensions),
        extras=_as_extras(given, "id", "description"),
    )


def _step_stop(step: VroomStep) -> Stop:
    lon, lat = step.location
    extras = _as_extras(step, "description", "location", "location_index")
    return Stop(id=str(step.id), lon=lon, lat=lat, name=step.description, extras=extras)


def _depot_stop(index: int) -> Stop:
    extras = {} if index == _NOWHERE else {"location_index": str(index)}
    return Stop(id=f"depot {index}", lon=0, lat=0, extras=extras)


def _vehicle_extras(vehicle: VroomVehicle) -> Extras:
    locations = {
        f"{end}_location": text for end, text in _as_extras(vehicle, "start", "end").items()
    }
    return {
        "capacity": json.dumps(vehicle.capacity),
        **_as_extras(vehicle, "description"),
        **locations,
    }


def _as_extras(part: VroomStep | VroomShipment | VroomVehicle | VroomBreak, *keys: str) -> Extras:
    """The values that the file gives for `keys`, as JSON, to be copied into the solution."""
    values = part.model_dump(include=set(keys), exclude_unset=True, exclude_none=True)
    return {key: json.dumps(value) for key, value in values.items()}


def _ends(vehicle: VroomVehicle) -> list[int]:
    return [
        _NOWHERE if index is None else index for index in (vehicle.start_index, vehicle.end_index)
    ]


def _windows(step: VroomStep | VroomBreak) -> Windows:
    return merged(step.time_windows) or ALWAYS
