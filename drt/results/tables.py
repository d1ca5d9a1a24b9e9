"""A plan as tables. The user's own columns come last.

Each column of clock times is followed by the same times in hours since midnight, as numbers.
"""

import math
from collections.abc import Iterable, Mapping

import pandas as pd

from drt.model.entities import Extras, Request, SetAside, Walk
from drt.model.times import clock
from drt.model.timetable import Route, Timetable
from drt.results.emissions import has_emissions, route_co2_kg
from drt.results.metrics import RiderMetrics, cost_shares, route_metrics
from drt.results.transit import transit_cells, transit_columns, trip_comparisons
from drt.results.working_time import longest_work

_REQUEST_COLUMNS = (
    "request_id status vehicle_id pickup_time dropoff_time reason origin_stop destination_stop "
    "passengers wheelchairs booked_at"
)
_METRIC_COLUMNS = (
    "wait_minutes ride_minutes direct_minutes late_minutes max_ride_minutes detour "
    "level_of_service_minutes disutility_minutes pooled direct_km operating_cost"
)
_WALK_COLUMNS = "walk_to_metres walk_to_minutes walk_from_metres walk_from_minutes"
_PROMISE_COLUMNS = "promised_pickup_earliest promised_pickup_latest"
_MATCH_COLUMNS = "origin_match destination_match"
_CLOCK_COLUMNS = (
    f"pickup_time dropoff_time booked_at arrival start departure hour time {_PROMISE_COLUMNS} "
    "told_pickup old_pickup new_pickup window_earliest window_latest"
)
HOURS_SUFFIX = "_h"


def riders(plan: Timetable, metrics: Mapping[int, RiderMetrics]) -> pd.DataFrame:
    """One row for each request, in the order of their table, given the plan's `rider_metrics`."""
    costs = cost_shares(plan)
    rows: list[dict[str, object]] = []
    extras = []
    for row, entry in zip(plan.rows, entries(plan), strict=True):
        cells: dict[str, object]
        if isinstance(row, SetAside):
            status = "rejected" if row.persons and plan.promises is not None else "unserved"
            cells = {"request_id": row.id, "status": status, "reason": row.reason}
        else:
            cells = _request_cells(plan, row)
            if row in metrics:
                cells |= _ride_cells(plan, row, metrics[row], costs[row])
        cells["origin_match"] = entry.rider.origin_match
        cells["destination_match"] = entry.rider.destination_match
        rows.append(cells)
        extras.append(entry.extras)
    for position, compared in trip_comparisons(plan).items():
        rows[position] |= transit_cells(compared)

    columns = f"{_REQUEST_COLUMNS} {_METRIC_COLUMNS}"
    if plan.rules.max_walk_metres is not None:
        columns += f" {_WALK_COLUMNS}"
    if plan.promises is not None:
        columns += f" {_PROMISE_COLUMNS}"
    if any(cells["origin_match"] or cells["destination_match"] for cells in rows):
        columns += f" {_MATCH_COLUMNS}"
    texts = set(f"{_REQUEST_COLUMNS} {_PROMISE_COLUMNS} {_MATCH_COLUMNS}".split())
    texts -= {"passengers", "wheelchairs"}
    transit_numbers, transit_texts = transit_columns(plan)
    columns += f" {transit_numbers} {transit_texts}"
    texts.update(transit_texts.split())
    blanks = {name: "" if name in texts else math.nan for name in columns.split()}
    filled = (tuple(map(cells.get, blanks, blanks.values())) for cells in rows)
    # Counts that may be blank need pandas' nullable integers.
    nullable = ["pooled", "passengers", "wheelchairs"] if plan.set_aside else ["pooled"]
    return frame(filled, columns, extras).astype(dict.fromkeys(nullable, "Int64"))


def entries(plan: Timetable) -> list[Request | SetAside]:
    """What each row of the table of riders is about."""
    return [plan.requests[row] if isinstance(row, int) else row for row in plan.rows]


def _request_cells(plan: Timetable, number: int) -> dict[str, object]:
    """The cells of a request's row as if it were not served."""
    request = plan.requests[number]
    promise = (plan.promises or {}).get(number)
    walks = (
        *_metres_and_minutes(request.origin_walk),
        *_metres_and_minutes(request.destination_walk),
    )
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
        **dict(zip(_WALK_COLUMNS.split(), walks, strict=True)),
        **dict(zip(_PROMISE_COLUMNS.split(), map(clock, promise or ()), strict=False)),
    }


def _ride_cells(
    plan: Timetable, number: int, metrics: RiderMetrics, cost: float
) -> dict[str, object]:
    """The cells that a request's row gains or changes when it is served."""
    ride = plan.rides[number]
    times = ("wait", "ride", "direct", "late", "level_of_service", "disutility")
    return {
        "status": "served",
        "vehicle_id": plan.vehicles[ride.vehicle].id,
        "pickup_time": clock(ride.pickup),
        "dropoff_time": clock(ride.dropoff),
        **{f"{name}_minutes": round(getattr(metrics, name) / plan.minute, 2) for name in times},
        "detour": round(metrics.detour, 2),
        "pooled": int(metrics.pooled),
        "operating_cost": round(cost, 2),
    }


def _metres_and_minutes(walk: Walk | None) -> tuple[float, float]:
    return (walk.metres, round(walk.seconds / 60, 2)) if walk else (0.0, 0.0)


def visits(plan: Timetable) -> pd.DataFrame:
    """One row for each visit, and for each departure from a depot and return to one."""
    rows = []
    for route in plan.routes:
        for number, aboard in enumerate(plan.on_board(route)):
            visit = route.visits[number]
            stop = plan.stops[visit.stop]
            row = (
                plan.vehicles[route.vehicle].id,
                number,
                stop.id,
                stop.lat,
                stop.lon,
                clock(visit.arrival),
                clock(visit.start),
                clock(visit.departure),
                plan.persons(visit.boarding),
                plan.persons(visit.alighting),
                plan.persons(aboard),
                ";".join(plan.requests[rider].id for rider in visit.boarding),
                ";".join(plan.requests[rider].id for rider in visit.alighting),
                _visit_kind(route, number),
                stop.name,
            )
            rows.append(row)
    columns = (
        "vehicle_id sequence stop_id lat lon arrival start departure boarding alighting load "
        "boarding_ids alighting_ids kind name"
    )
    return frame(rows, columns)


def _visit_kind(route: Route, number: int) -> str:
    if route.visits[number].is_break:
        return "break"
    if route.visits[number].has_riders:
        return "stop"
    return "wait" if 0 < number < len(route.legs) else "depot"


def vehicles(plan: Timetable) -> pd.DataFrame:
    """One row for each vehicle. An unused one has zeros, and no times."""
    rows = [(vehicle.id, 0, 0, "", "", *[0.0] * 10) for vehicle in plan.vehicles]
    for route in plan.routes:
        metrics = route_metrics(plan, route)
        rows[route.vehicle] = (
            plan.vehicles[route.vehicle].id,
            metrics.requests,
            metrics.persons,
            clock(route.visits[0].departure),
            clock(route.visits[-1].arrival),
            round(metrics.duty / plan.minute, 2),
            round(metrics.revenue_time / plan.minute, 2),
            round(metrics.metres / plan.kilometre, 3),
            round(metrics.empty_metres / plan.kilometre, 3),
            round(metrics.deadhead_metres / plan.kilometre, 3),
            round(metrics.cost, 2),
            round(metrics.vehicle_cost, 2),
            round(metrics.distance_cost, 2),
            round(metrics.duty_cost, 2),
            round(longest_work(plan, route, plan.rules.break_seconds) / plan.minute, 2),
        )
    columns = (
        "vehicle_id requests persons departure arrival duty_minutes revenue_minutes distance_km "
        "empty_km deadhead_km operating_cost vehicle_cost distance_cost duty_cost "
        "longest_work_minutes"
    )
    if has_emissions(plan):
        emitted = {route.vehicle: route_co2_kg(plan, route) for route in plan.routes}
        kgs = (emitted.get(number, 0.0) for number in range(len(rows)))
        cells = (math.nan if kg is None else round(kg, 3) for kg in kgs)
        rows = [(*row, cell) for row, cell in zip(rows, cells, strict=True)]
        columns += " co2_kg"
    return frame(rows, columns, (vehicle.extras for vehicle in plan.vehicles))


def frame(
    rows: Iterable[tuple[object, ...]], columns: str, extras: Iterable[Extras] = ()
) -> pd.DataFrame:
    """A table of some rows, followed by the user's own columns.

    Args:
        rows: The cells of each row, in the order of the columns.
        columns: Their names, between spaces.
        extras: The user's own cells for each row. Names that clash get `input_` in front.
    """
    table = with_hours(pd.DataFrame(list(rows), columns=columns.split()))
    users = pd.DataFrame(list(extras)).fillna("")
    users.columns = free_names(users.columns, table.columns)
    return table.join(users)


def with_hours(table: pd.DataFrame) -> pd.DataFrame:
    """Put `arrival_h` after `arrival`, and so on for each column of clock times in a table.

    The numbers are hours since the midnight that begins the service day, so `25:30:00` is 25.5.
    They are exact to the second, and NaN where the clock time is blank.
    """
    for name in table.columns.intersection(_CLOCK_COLUMNS.split()):
        hours = pd.Series([_hours(text) for text in table[name].tolist()], table.index, float)
        table.insert(table.columns.get_loc(name) + 1, name + HOURS_SUFFIX, hours)
    return table


def _hours(clock_time: str) -> float:
    if not clock_time:
        return math.nan
    hours, minutes, seconds = map(int, clock_time.split(":"))
    return round(hours + minutes / 60 + seconds / 3600, 4)


def free_names(names: Iterable[str], ours: Iterable[str]) -> list[str]:
    """A user's column `names`, with `input_` before any that is in `ours` or a GIS file needs."""
    taken = {*ours, "fid", "geom", "geometry", "starts_at", "ends_at", "ride_km"}
    result = []
    for name in map(str, names):
        unique = name
        while unique.lower() in taken:
            unique = f"input_{unique}"
        taken.add(unique.lower())
        result.append(unique)
    return result
