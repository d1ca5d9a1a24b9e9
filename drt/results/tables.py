"""A plan as tables. Times are clock times; the user's own columns come last."""

import math
from collections.abc import Iterable

import pandas as pd

from drt.model.entities import Extras, SetAside, Walk
from drt.model.times import clock
from drt.model.timetable import Route, Timetable
from drt.results.metrics import RiderMetrics, cost_shares, rider_metrics, route_metrics

_RIDER = (
    "request_id status vehicle_id pickup_time dropoff_time reason origin_stop destination_stop "
    "passengers wheelchairs booked_at"
)
_FIGURES = (
    "wait_minutes ride_minutes direct_minutes late_minutes max_ride_minutes detour "
    "level_of_service_minutes disutility_minutes pooled direct_km operating_cost"
)
_WALKS = "walk_to_metres walk_to_minutes walk_from_metres walk_from_minutes"
_PROMISE = "promised_pickup_earliest promised_pickup_latest"


def riders(plan: Timetable) -> pd.DataFrame:
    """One row for each row of the requests, in their order."""
    measures, costs = rider_metrics(plan), cost_shares(plan)
    rows, extras = [], []
    for one in plan.rows:
        if isinstance(one, SetAside):
            status = "rejected" if one.persons and plan.promises is not None else "unserved"
            rows.append(dict[str, object](request_id=one.id, status=status, reason=one.reason))
            extras.append(one.extras)
        else:
            ride = _ride(plan, one, measures[one], costs[one]) if one in measures else {}
            rows.append(_rider(plan, one) | ride)
            extras.append(plan.requests[one].extras)
    walks, promises = plan.rules.max_walk_metres is not None, plan.promises is not None
    columns = " ".join([_RIDER, _FIGURES, _WALKS * walks, _PROMISE * promises])
    texts = set(f"{_RIDER} {_PROMISE}".split()) - {"passengers", "wheelchairs"}
    blank = {name: "" if name in texts else math.nan for name in columns.split()}
    table = frame((tuple(map(row.get, blank, blank.values())) for row in rows), columns, extras)
    counts = ["pooled", *["passengers", "wheelchairs"] * bool(plan.set_aside)]
    return table.astype(dict.fromkeys(counts, "Int64"))


def _rider(plan: Timetable, number: int) -> dict[str, object]:
    request, promise = plan.requests[number], (plan.promises or {}).get(number)
    walks = (*_walk(request.origin_walk), *_walk(request.destination_walk))
    return {
        "request_id": request.id,
        "status": "unserved" if promise or plan.promises is None else "rejected",
        "reason": plan.unserved.get(number, ""),
        "origin_stop": plan.stops[request.origin].id,
        "destination_stop": plan.stops[request.destination].id,
        "passengers": request.passengers,
        "wheelchairs": request.wheelchairs,
        "booked_at": "" if request.booked_at is None else clock(request.booked_at),
        "direct_minutes": round(request.direct_seconds / plan.minute, 2),
        "max_ride_minutes": round(request.max_ride_seconds / plan.minute, 2),
        "direct_km": round(request.direct_metres / plan.kilometre, 3),
        **dict(zip(_WALKS.split(), walks, strict=True)),
        **dict(zip(_PROMISE.split(), map(clock, promise or ()), strict=False)),
    }


def _ride(plan: Timetable, number: int, own: RiderMetrics, cost: float) -> dict[str, object]:
    ride, times = (
        plan.rides[number],
        ("wait", "ride", "direct", "late", "level_of_service", "disutility"),
    )
    return {
        "status": "served",
        "vehicle_id": plan.vehicles[ride.vehicle].id,
        "pickup_time": clock(ride.pickup),
        "dropoff_time": clock(ride.dropoff),
        **{f"{name}_minutes": round(getattr(own, name) / plan.minute, 2) for name in times},
        "detour": round(own.detour, 2),
        "pooled": int(own.pooled),
        "operating_cost": round(cost, 2),
    }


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
    rows = [(vehicle.id, 0, 0, "", "", *[0.0] * 9) for vehicle in plan.vehicles]
    for route in plan.routes:
        one = route_metrics(plan, route)
        metres = one.metres, one.empty_metres, one.deadhead_metres
        costs = one.cost, one.vehicle_cost, one.distance_cost, one.duty_cost
        rows[route.vehicle] = (
            plan.vehicles[route.vehicle].id, one.requests, one.persons,
            clock(route.visits[0].departure), clock(route.visits[-1].arrival),
            round(one.duty / plan.minute, 2), round(one.revenue_time / plan.minute, 2),
            *(round(own / plan.kilometre, 3) for own in metres), *(round(own, 2) for own in costs),
        )  # fmt: skip
    columns = (
        "vehicle_id requests persons departure arrival duty_minutes revenue_minutes distance_km "
        "empty_km deadhead_km operating_cost vehicle_cost distance_cost duty_cost"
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
    taken, result = {*ours, "fid", "geom", "geometry", "starts_at", "ends_at", "ride_km"}, []
    for name in map(str, names):
        unique = name
        while unique.lower() in taken:
            unique = f"input_{unique}"
        taken.add(unique.lower())
        result.append(unique)
    return result
