"""Published legs are exact, and few of them are searched more than twice."""

from itertools import pairwise

import numpy as np
import pytest

import drt
from drt.engine.travel import whole_seconds
from drt.model.timetable import to_shape
from drt.planning.known_paths import KnownPaths
from drt.planning.publish import publish
from drt.planning.search import Search
from network.search.paths import Router
from tests.towns import HELSINKI, csv

JAMS = "road,time,factor\n" + "\n".join(
    f"{road},{hour}:{minute},{1 + (hour + number + minute // 30) % 3 / 2}"
    for number, road in enumerate(["*", "primary", "secondary"])
    for hour in range(24)
    for minute in (10, 40)
)


def searched(traffic):
    """Helsinki's day under some traffic, and a solver's routes for it."""
    table = csv(traffic) if traffic == JAMS else traffic
    roads = drt.load_roads(HELSINKI / "roads.osm.pbf", vehicle="taxi", traffic=table)
    tables = {name: HELSINKI / f"{name}.csv" for name in ("requests", "fleet", "stops")}
    task, itineraries = Search(iterations=300).run(drt.build_problem(roads, **tables))
    return task.problem, itineraries


@pytest.mark.parametrize("traffic", ["none", "weekday", JAMS], ids=["none", "weekday", "jams"])
def test_each_leg_and_direct_drive_is_the_exact_one_at_its_departure(traffic):
    problem, itineraries = searched(traffic)
    plan = publish(problem, itineraries, 2)
    router = problem.router
    arcs = set()
    for route in plan.routes:
        for (start, end), leg in zip(pairwise(route.visits), route.legs, strict=True):
            path = router.path(
                start.stop, end.stop, start.departure, shortest=leg.arc == "shortest"
            )
            assert end.arrival == start.departure + whole_seconds(path.seconds)
            assert leg.metres == round(path.metres, 1)
            assert tuple(leg.shape) == to_shape(router.geometry(path))
            assert list(leg.curves) == router.profiles_along(path).tolist()
            assert list(leg.seconds) == pytest.approx(router.pieces(path)[1], abs=1.1e-3)
            arcs.add(leg.arc)
    assert arcs == {"fastest", "shortest"}
    for number, ride in plan.rides.items():
        request = problem.requests[number]
        path = router.path(request.origin, request.destination, ride.pickup)
        assert plan.direct_seconds[number] == round(router.driving_seconds(path, ride.pickup), 1)


def count_searches(monkeypatch):
    """A list that gains each trip that is searched from now on."""
    search, trips = Router.paths_in_turn, []

    def counted(router, more, **options):
        trips.extend(more)
        return search(router, more, **options)

    monkeypatch.setattr(Router, "paths_in_turn", counted)
    return trips


def test_timing_searches_a_leg_less_than_twice(monkeypatch):
    problem, itineraries = searched("weekday")
    trips = count_searches(monkeypatch)
    plan = publish(problem, itineraries, 1, shorter_arcs=False)
    legs = sum(len(route.legs) for route in plan.routes)
    assert legs / 2 < len(trips) - len(plan.rides) < 2 * legs


def test_only_the_latest_paths_are_kept(monkeypatch):
    router = searched("weekday")[0].router
    known = KnownPaths(router, room=20)
    trips = count_searches(monkeypatch)
    for departure in np.arange(0.0, 30_000, 100).tolist():
        again, new = known.fastest([(0, 1, 0.0), (2, 3, departure)])
        assert (again.origin, new.origin) == (0, 2)
        assert len(known) <= 40
    assert len(trips) == 1 + 300
