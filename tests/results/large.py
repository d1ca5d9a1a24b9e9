"""A plan with hundreds of vehicles and thousands of stops, made without a long search."""

from dataclasses import replace
from functools import cache

import pandas as pd

import drt
from drt.planning.plan import Plan, timetable_of
from tests.towns import HELSINKI

COPIES = 270


@cache
def helsinki_plan():
    """Two vehicles on real roads, which leave some requests unserved."""
    roads = drt.load_roads(HELSINKI / "roads.osm.pbf", vehicle="taxi")
    fleet = pd.read_csv(HELSINKI / "fleet.csv").assign(count=1)
    tables = {name: HELSINKI / f"{name}.csv" for name in ("requests", "stops")}
    problem = drt.build_problem(roads, fleet=fleet, rules=drt.Rules(window_minutes=5), **tables)
    return drt.solve(problem, iterations=100)


@cache
def large_plan():
    """`helsinki_plan`, many times over. Each copy has its own stops, a little farther north."""
    plan = timetable_of(helsinki_plan())
    parts = {"stops": [], "requests": [], "vehicles": [], "routes": []}
    unserved = {}
    for copy in range(COPIES):
        stop, request, vehicle = (len(parts[name]) for name in ("stops", "requests", "vehicles"))
        for one in plan.stops:
            parts["stops"].append(replace(one, id=f"{one.id}-{copy}", lat=one.lat + copy * 1e-5))
        for one in plan.requests:
            ends = {"origin": one.origin + stop, "destination": one.destination + stop}
            parts["requests"].append(replace(one, id=f"{one.id}-{copy}", **ends))
        for one in plan.vehicles:
            ends = {"start": one.start + stop, "end": one.end + stop}
            parts["vehicles"].append(replace(one, id=f"{one.id}-{copy}", **ends))
        for one in plan.routes:
            visits = tuple(_moved(visit, stop, request) for visit in one.visits)
            parts["routes"].append(replace(one, vehicle=one.vehicle + vehicle, visits=visits))
        unserved |= {number + request: reason for number, reason in plan.unserved.items()}
    tuples = {name: tuple(items) for name, items in parts.items()}
    return Plan(replace(plan, **tuples, unserved=unserved, direct_seconds={}))


def _moved(visit, stop, request):
    return replace(
        visit,
        stop=visit.stop + stop,
        boarding=tuple(rider + request for rider in visit.boarding),
        alighting=tuple(rider + request for rider in visit.alighting),
    )
