"""Hypothesis strategies for days that no planner would call ordinary.

Values come from short lists, so that coincidences are common: equal times, shared stops, empty
shifts, free vehicles and parties that fit nowhere.
"""

import functools
import math
from dataclasses import replace

import numpy as np
import pandas as pd
from hypothesis import settings
from hypothesis import strategies as st

import drt
from drt.model.entities import Request, Stop
from drt.model.fleet import Vehicle
from drt.model.problem import Problem
from drt.model.settings import Costs, Rules
from drt.model.stop_graph import StopGraph
from drt.model.times import ALWAYS, merged
from network.search.matrix import static_matrix
from tests.engine.days import STOPS, random_matrix
from tests.towns import LINE_STOPS, line_road

one_of = st.sampled_from
TIMES = one_of([0, 300, 600, 1200, 50_000])
WINDOW = st.builds(lambda opens, width: (opens, opens + width), TIMES, one_of([600, 0, 2400]))
WINDOWS = st.just(ALWAYS) | st.lists(WINDOW, min_size=1, max_size=3).map(merged)
PRICES = one_of([1, 0, 10**6])
RULES = st.builds(
    Rules,
    visit_seconds=one_of([10, 0]),
    sharing=st.booleans(),
    late_cost_per_minute=one_of([None, 0, 1]),
)
COSTS = st.builds(Costs, **dict.fromkeys(Costs.model_fields, PRICES))


@st.composite
def matrices(draw):
    """Travel times in a plane, of one stop, of no length, or with shortcuts through other stops."""
    random = np.random.default_rng(draw(st.integers(0, 9)))
    kind = draw(one_of(["plane", "one stop", "zero", "shortcuts"]))
    if kind == "plane":
        return random_matrix(random, traffic=False)
    size = 1 if kind == "one stop" else STOPS
    seconds = random.choice([0.0, 20.0, 900.0], (size, size)) * (kind == "shortcuts")
    np.fill_diagonal(seconds, 0)
    return static_matrix(seconds, seconds)


def requests_among(stops):
    return st.builds(
        Request,
        id=st.just(""),
        origin=stops,
        destination=stops,
        pickup_windows=WINDOWS,
        dropoff_windows=WINDOWS,
        passengers=one_of([1, 1, 2, 0, 99]),
        wheelchairs=one_of([0, 0, 0, 1]),
        boarding_seconds=one_of([0, 10]),
        max_ride_seconds=one_of([math.inf, math.inf, 300, 0]),
    )


@st.composite
def vehicles_among(draw, stops):
    start = draw(one_of([0, 0, 600, 100_000]))
    return Vehicle(
        id="",
        seats=draw(one_of([4, 4, 1, 0])),
        wheelchair_spaces=draw(one_of([1, 0])),
        start=draw(stops),
        end=draw(stops),
        shift_start=start,
        shift_end=start + draw(one_of([math.inf, 3000, 3000, 400, 0])),
        max_duty_seconds=draw(one_of([math.inf, math.inf, 500, 0])),
    )


def numbered(things):
    return tuple(replace(one, id=str(number)) for number, one in enumerate(things))


def problem_of(matrix, requests, vehicles, **terms):
    stops = numbered([Stop(id="", lat=0, lon=0)] * len(matrix))
    return Problem(StopGraph(stops, numbered(requests), matrix), numbered(vehicles), **terms)


@st.composite
def small_days(draw, *, most_requests=8):
    """From no request to a few, of which all, some or none can be served."""
    matrix = draw(matrices())
    stops = st.integers(0, len(matrix) - 1)
    return problem_of(
        matrix,
        draw(st.lists(requests_among(stops), max_size=most_requests)),
        draw(st.lists(vehicles_among(stops), min_size=1, max_size=3)),
        rules=draw(RULES),
        costs=draw(COSTS),
        fewest_vehicles=draw(st.booleans()),
    )


@st.composite
def days_of_many_routes(draw):
    """So many parties at one moment that each needs its own vehicle, and some odd ones besides.

    With over 30 routes the default solver searches the fleet in parts.
    """
    matrix = draw(matrices())
    stops = st.integers(0, len(matrix) - 1)
    routes = draw(one_of([31, 32, 65]))
    party = Request(
        id="", origin=draw(stops), destination=draw(stops), passengers=4, boarding_seconds=10,
        pickup_windows=((1000, 1000),),
    )  # fmt: skip
    van = Vehicle(id="", seats=4, start=0, end=0, shift_end=draw(one_of([4000, math.inf])))
    return problem_of(
        matrix,
        [party] * routes + draw(st.lists(requests_among(stops), max_size=5)),
        [van] * (routes + draw(one_of([0, 0, 3]))),
        rules=draw(RULES),
        costs=draw(COSTS),
        fewest_vehicles=draw(st.booleans()),
    )


REQUEST_ROWS = st.builds(
    lambda ends, column, time, **more: (
        {"origin_stop": ends[0], "destination_stop": ends[1], column: time} | more
    ),
    one_of(["AB", "BA", "BK", "KA"]),
    one_of(["depart_at", "arrive_by", "pickup_earliest", "dropoff_latest"]),
    one_of(["08:00", "08:00", "08:05", "00:00", "23:59", "47:00"]),
    passengers=one_of([1, 1, 4, 99]),
    max_ride_minutes=one_of([None, None, 2, 0]),
    booked_at=one_of([None, "00:00", "07:59", "08:00", "09:00"]),
)
FLEET_ROWS = st.builds(
    lambda shift, **more: {"shift_start": shift[0], "shift_end": shift[1]} | more,
    one_of([(None, None), ("07:00", "09:00"), ("08:00", "08:01"), ("30:00", "47:59")]),
    seats=one_of([4, 1]),
    depot_stop=one_of("AK"),
    max_duty_minutes=one_of([None, None, 20, 1]),
    count=one_of([1, 1, 32]),
)
ROAD_RULES = st.builds(
    Rules,
    visit_seconds=one_of([30, 0]),
    passenger_seconds=one_of([10, 0]),
    window_minutes=one_of([15, 0]),
    sharing=st.booleans(),
    late_cost_per_minute=one_of([None, 1]),
)
_road = functools.cache(line_road)


@st.composite
def days_on_roads(draw):
    """Tables as a user could type them, with requests outside every shift, and in traffic."""
    rows = draw(st.lists(REQUEST_ROWS, max_size=8)) * draw(one_of([1, 1, 1, 5]))
    requests = pd.DataFrame(rows or {"origin_stop": [], "destination_stop": [], "depart_at": []})
    fleet = pd.DataFrame(draw(st.lists(FLEET_ROWS, min_size=1, max_size=2)))
    return drt.build_problem(
        _road(draw(one_of(["weekday", "none"]))),
        requests=requests.assign(request_id=requests.index),
        fleet=fleet.assign(vehicle_id=list("ab"[: len(fleet)])),
        stops=LINE_STOPS,
        rules=draw(ROAD_RULES),
        skip_invalid=True,
        threads=1,
    )


def share_of_examples(share):
    """Settings for a share of the profile's examples, so that `thorough` multiplies them all."""
    return settings(max_examples=round(share * settings().max_examples))
