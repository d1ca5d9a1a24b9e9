"""A plan as tables. Times are clock times; the user's own columns come last."""

import math
from collections.abc import Iterable

import pandas as pd

from drt.model.entities import Extras, Walk
from drt.model.times import clock
from drt.model.timetable import Route, Timetable
from drt.results.measures import rider_measures, route_measures


def riders(plan: Timetable) -> pd.DataFrame:
    """One row for each row of the requests, in their order."""
    measures, rows = rider_measures(plan), list[tuple[object, ...]]()
    for number, request in enumerate(plan.requests):
        ends = plan.stops[request.origin].id, plan.stops[request.destination].id
        rejected = plan.promises is not None and number not in plan.promises
        times: tuple[str, ...] = ("rejected" if rejected else "unserved", "", "", "")
        seconds: tuple[float, ...] = (math.nan, math.nan, request.direct_seconds, math.nan)
        if ride := plan.rides.get(number):
            vehicle = plan.vehicles[ride.vehicle].id
            times = ("served", vehicle, clock(ride.pickup), clock(ride.dropoff))
            seconds = measures[number][:4]
        minutes = (round(value / 60, 2) for value in (*seconds, request.max_ride_seconds))
        booked = "" if request.booked_at is None else clock(request.booked_at)
        party = request.passengers, request.wheelchairs, booked
        rows.append((request.id, *times, plan.unserved.get(number, ""), *ends, *party, *minutes))
    columns = (
        "request_id status vehicle_id pickup_time dropoff_time reason origin_stop destination_stop "
        "passengers wheelchairs booked_at wait_minutes ride_minutes direct_minutes late_minutes "
        "max_ride_minutes"
    )
    if plan.rules.max_walk_metres is not None:
        columns += " walk_to_metres walk_to_minutes walk_from_metres walk_from_minutes"
        rows = [
            (*row, *_walk(one.origin_walk), *_walk(one.destination_walk))
            for row, one in zip(rows, plan.requests, strict=True)
        ]
    if plan.promises is not None:
        columns += " promised_earliest promised_latest"
        promised = (plan.promises.get(number, (math.nan,) * 2) for number in range(len(rows)))
        rows = [(*row, *map(clock, window)) for row, window in zip(rows, promised, strict=True)]
    extras = [request.extras for request in plan.requests]
    for one in plan.set_aside:
        texts = one.id, "unserved", "", "", "", one.reason, "", "", None, None, ""
        rows.insert(one.position, (*texts, *[math.nan] * (len(columns.split()) - len(texts))))
        extras.insert(one.position, one.extras)
    table = frame(rows, columns, extras)
    return table.astype({"passengers": "Int64", "wheelchairs": "Int64"} if plan.set_aside else {})


def _walk(walk: Walk | None) -> tuple[float, float]:
    return (walk.metres, round(walk.seconds / 60, 2)) if walk else (0.0, 0.0)


def visits(plan: Timetable) -> pd.DataFrame:
    """One row for each visit, and for each departure from a depot and return to one."""
    rows = []
    for route in plan.routes:
        for number, (visit, aboard) in enumerate(
            zip(route.visits, plan.on_board(route), strict=True)
        ):
            stop, parties = plan.stops[visit.stop], (visit.boarding, visit.alighting)
            rows.append((
                plan.vehicles[route.vehicle].id, number, stop.id, stop.lat, stop.lon,
                *map(clock, (visit.arrival, visit.start, visit.departure)),
                *map(plan.persons, (*parties, aboard)),
                *(";".join(plan.requests[rider].id for rider in party) for party in parties),
                _kind(route, number), stop.name,
            ))  # fmt: skip
    columns = (
        "vehicle_id sequence stop_id lat lon arrival start departure boarding alighting load "
        "boarding_ids alighting_ids kind name"
    )
    return frame(rows, columns)


def _kind(route: Route, number: int) -> str:
    visit = route.visits[number]
    if visit.boarding or visit.alighting:
        return "stop"
    return "wait" if 0 < number < len(route.legs) else "depot"


def vehicles(plan: Timetable) -> pd.DataFrame:
    """One row for each vehicle."""
    rows = [(vehicle.id, 0, "", "", 0.0, 0.0, 0.0, 0.0) for vehicle in plan.vehicles]
    for route in plan.routes:
        one = route_measures(plan, route)
        rows[route.vehicle] = (
            plan.vehicles[route.vehicle].id, one.requests,
            clock(route.visits[0].departure), clock(route.visits[-1].arrival),
            round(one.duty / 60, 2), round(one.metres / 1000, 3), round(one.empty_metres / 1000, 3),
            round(one.cost, 2),
        )  # fmt: skip
    columns = (
        "vehicle_id requests departure arrival duty_minutes distance_km empty_km operating_cost"
    )
    return frame(rows, columns, (vehicle.extras for vehicle in plan.vehicles))


def frame(
    rows: Iterable[tuple[object, ...]], columns: str, extras: Iterable[Extras] = ()
) -> pd.DataFrame:
    """A table of some rows, followed by the user's own columns."""
    table = pd.DataFrame(list(rows), columns=columns.split())
    own = pd.DataFrame(list(extras)).fillna("")
    own.columns = free_names(own.columns, table.columns)
    return table.join(own)


def free_names(names: Iterable[str], ours: Iterable[str]) -> list[str]:
    """A user's column names, with `input_` in front of those that we or a GIS file need."""
    taken, result = {*ours, "fid", "geom", "geometry"}, []
    for name in map(str, names):
        unique = name
        while unique.lower() in taken:
            unique = f"input_{unique}"
        taken.add(unique.lower())
        result.append(unique)
    return result
