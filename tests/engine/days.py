"""Random problems without roads, and random routes through them."""

import math

import numpy as np

from drt.engine.activities import Kind
from drt.engine.itinerary import make_itinerary
from drt.engine.route import route_from
from drt.engine.rules import FEASIBLE
from drt.engine.rules.schedule import schedule_earliest
from drt.model.entities import Request, Stop
from drt.model.fleet import Vehicle
from drt.model.problem import Problem
from drt.model.settings import Costs, Rules
from drt.model.stop_graph import StopGraph
from drt.model.times import ALWAYS, merged
from network.search.matrix import PAIR, TOP_CODE, Matrix, QuantisedValues, static_matrix

STOPS, HORIZON, STEP = 5, 2400, 300


def random_matrix(random, traffic):
    points = random.uniform(0, 120, (STOPS, 2))
    base = np.linalg.norm(points[:, None] - points, axis=-1)
    if not traffic:
        return static_matrix(base, base)
    departures = np.arange(0.0, HORIZON + 1, STEP)
    pairs = np.zeros(base.shape, PAIR)
    pairs["least"], pairs["step"] = base, base / TOP_CODE
    codes = np.tile(
        random.integers(TOP_CODE, size=len(departures), dtype=np.uint16), (STOPS, STOPS, 1)
    )
    metres = QuantisedValues(static_matrix(base, base).metres.pairs, 0 * codes)
    return Matrix(departures, QuantisedValues(pairs, codes), metres)


def random_problem(random, requests, *, traffic, windows, vehicles=1, **rules):
    def some_windows(earliest):
        starts = earliest + random.uniform(0, 1200, random.integers(1, windows + 1))
        width = 900 / windows
        return merged((start, start + random.uniform(0.1, 1) * width) for start in starts.tolist())

    def request(number):
        origin, destination = random.choice(STOPS, 2, replace=False).tolist()
        ends = random.choice(["pickup", "dropoff", "both"], p=[0.4, 0.4, 0.2])
        return Request(
            id=str(number), origin=origin, destination=destination,
            pickup_windows=ALWAYS if ends == "dropoff" else some_windows(0),
            dropoff_windows=ALWAYS if ends == "pickup" else some_windows(300),
            passengers=int(random.integers(1, 3)), boarding_seconds=random.uniform(0, 9),
            alighting_seconds=random.uniform(0, 9), max_ride_seconds=random.uniform(100, 450),
        )  # fmt: skip

    def vehicle(number):
        duty = random.choice([math.inf, random.uniform(500, 1500)])
        return Vehicle(
            id=str(number), seats=4, start=0, end=1, shift_end=HORIZON, max_duty_seconds=duty
        )

    stops = tuple(Stop(id=str(number), lat=0, lon=0) for number in range(STOPS))
    graph = StopGraph(stops, tuple(map(request, range(requests))), random_matrix(random, traffic))
    fleet = tuple(map(vehicle, range(vehicles)))
    return Problem(graph, fleet, Rules(visit_seconds=10, **rules), Costs().under("balanced"))


def stop_of(problem, event):
    request = problem.requests[event // 2]
    return request.destination if event % 2 else request.origin


def random_visits(random, problem):
    """Lists of events, in an order that is plausible but often illegal."""
    times = []
    for one in problem.requests:
        start = max(one.pickup_windows[0][0], one.dropoff_windows[0][0] - 200) + random.normal(
            0, 150
        )
        times += [start, start + random.uniform(0, 300)]
    visits = []
    for event in np.argsort(times).tolist():
        last = visits[-1][-1] if visits else None
        if visits and stop_of(problem, last) == stop_of(problem, event) and last % 2 >= event % 2:
            visits[-1].append(event)
        else:
            visits.append([event])
    return visits


def as_itinerary(visits):
    """In these tests, event `2 * r` is the pickup of request `r`, and the next is its drop-off."""
    return make_itinerary(
        (event // 2, Kind.DROPOFF if event % 2 else Kind.PICKUP, index > 0)
        for visit in visits
        for index, event in enumerate(visit)
    )


def as_visits(itinerary):
    visits = []
    for request, kind, joined, _ in itinerary.tolist():
        if not joined:
            visits.append([])
        visits[-1].append(2 * request + (kind == Kind.DROPOFF))
    return visits


def earliest_times(data, order, vehicle=0):
    """The engine's start of each visit, depots included; None if it finds the route illegal."""
    slots = route_from(data, vehicle, order)
    legal = schedule_earliest(data, slots, 0, len(slots), True) == FEASIBLE
    return slots["earliest"][slots["joined"] == 0] if legal else None
