"""The timetable routine against two slow methods that share nothing with it."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from drt.engine.packing import pack
from drt.model.times import ALWAYS
from tests.engine.days import (
    HORIZON,
    as_itinerary,
    earliest_times,
    random_problem,
    random_visits,
    stop_of,
)  # fmt: skip


class Constraints:
    """A route's rules, by visit. The depots are the first and the last."""

    def __init__(self, problem, visits):
        vehicle, self.matrix = problem.vehicles[0], problem.graph.matrix
        self.stops = [vehicle.start, *(stop_of(problem, visit[0]) for visit in visits), vehicle.end]
        self.windows = [[((0, HORIZON),)] for _ in self.stops]
        self.dwell = [0, *[problem.rules.visit_seconds] * len(visits), 0]
        self.limits = [(0, len(visits) + 1, min(vehicle.max_duty_seconds, HORIZON))]
        at = {event: number for number, visit in enumerate(visits, start=1) for event in visit}
        for number, one in enumerate(problem.requests):
            pickup, dropoff = at[2 * number], at[2 * number + 1]
            self.windows[pickup].append(one.pickup_windows)
            self.windows[dropoff].append(one.dropoff_windows)
            self.dwell[pickup] += one.boarding_seconds
            self.dwell[dropoff] += one.alighting_seconds
            self.limits.append((pickup, dropoff, one.max_ride_seconds + one.boarding_seconds))

    def arrival(self, visit, start_before):
        leaving = np.asarray(start_before + self.dwell[visit - 1])
        return leaving + self.matrix.at(
            self.matrix.seconds, *self.stops[visit - 1 : visit + 1], leaving
        )

    def in_windows(self, visit, times, slack=0):
        inside = [
            np.any(
                [(opens - slack <= times) & (times <= closes + slack) for opens, closes in own], 0
            )
            for own in self.windows[visit]
        ]
        return np.all(inside, axis=0)

    def hold(self, times, slack=1e-4):
        visits = range(len(times))
        return (
            all(self.in_windows(visit, times[visit], slack) for visit in visits)
            and all(
                self.arrival(visit, times[visit - 1]) <= times[visit] + slack
                for visit in visits[1:]
            )
            and all(
                times[last] - times[first] <= limit + slack for first, last, limit in self.limits
            )
        )


def linear_programme(rules):
    unit = np.eye(len(rules.stops))
    rows = [(unit[one - 1] - unit[one], -rules.arrival(one, 0.0)) for one in range(1, len(unit))]
    rows += [(unit[last] - unit[first], limit) for first, last, limit in rules.limits]
    bounds = [(max(w[0][0] for w in own), min(w[0][1] for w in own)) for own in rules.windows]
    if any(low > high for low, high in bounds):
        return None
    return linprog(np.ones(len(unit)), *map(np.array, zip(*rows, strict=True)), bounds=bounds).x


def brute_force(rules):
    """Strike out every half second that no time of a neighbouring visit supports, until none is."""
    grid = np.arange(0, HORIZON + 0.25, 0.5)
    options = [grid[rules.in_windows(visit, grid)] for visit in range(len(rules.stops))]
    while all(map(len, options)):
        before = sum(map(len, options))
        for visit in range(1, len(options)):
            if len(options[visit - 1]):
                arrival = rules.arrival(visit, options[visit - 1][0])
                options[visit] = options[visit][options[visit] >= arrival]
        for first, last, limit in rules.limits:
            if len(options[last]):
                options[first] = options[first][options[first] >= options[last][0] - limit]
        if sum(map(len, options)) == before:
            return np.array([times[0] for times in options])
    return None


def routes(count, **kind):
    for seed in range(count):
        random = np.random.default_rng(seed)
        problem = random_problem(random, random.integers(1, 5), **kind)
        visits = random_visits(random, problem)
        yield problem, visits, earliest_times(pack(problem), as_itinerary(visits))


def test_static_timetables_equal_those_of_a_linear_programme():
    legal = Counter()
    for problem, visits, times in routes(1000, traffic=False, windows=1):
        expected = linear_programme(Constraints(problem, visits))
        assert (times is None) == (expected is None)
        assert times is None or times == pytest.approx(expected, abs=1e-5)
        legal[times is not None] += 1
    assert min(legal[True], legal[False]) > 200


def test_timetables_under_traffic_with_several_windows_match_brute_force():
    outcomes = Counter()
    for problem, visits, times in routes(800, traffic=True, windows=3):
        rules = Constraints(problem, visits)
        on_grid = brute_force(rules)
        assert times is None or rules.hold(times)
        if on_grid is not None:
            assert times is not None
            assert (times <= on_grid + 0.01).all()
        outcomes[times is not None, on_grid is not None] += 1
    assert min(outcomes[True, True], outcomes[False, False]) > 150
    assert outcomes[True, False] < 8  # Legal only between the points of the grid.


def test_a_ride_starts_once_traffic_has_eased_enough():
    """The drive falls by 0.1% of a second each second, so that bare pulls would creep for ever."""
    problem = random_problem(np.random.default_rng(0), 1, traffic=True, windows=1)
    table, (request,) = problem.graph.matrix.seconds, problem.requests
    table.pairs["least"], table.pairs["step"] = 100, 0.001
    table.codes.reshape(25, -1)[:] = np.arange(HORIZON, -1, -300)
    request = replace(
        request,
        pickup_windows=ALWAYS,
        dropoff_windows=ALWAYS,
        boarding_seconds=0,
        max_ride_seconds=111,
    )
    problem = replace(problem, graph=replace(problem.graph, requests=(request,)))
    assert earliest_times(pack(problem), as_itinerary([[0], [1]]))[1] == pytest.approx(
        1390, abs=0.1
    )
