"""Services on the straight road, as polygon layers and as GTFS-Flex feeds."""

import json

import geopandas as gpd
import shapely

import drt
from tests.towns import LINE_STOPS, ONE_VAN, csv, line_day, line_road, point

DATE = "2026-03-02"  # A Monday.
AT = "request_id,origin_stop,destination_stop,depart_at"
STOP_TIMES = (
    "trip_id,stop_sequence,location_id,start_pickup_drop_off_window,end_pickup_drop_off_window,"
    "pickup_type,drop_off_type,pickup_booking_rule_id"
)
RULES = (
    "booking_rule_id,booking_type,prior_notice_duration_min,prior_notice_duration_max,"
    "prior_notice_last_day,prior_notice_last_time,prior_notice_start_day,prior_notice_start_time,"
    "prior_notice_service_id"
)
CALENDAR = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date"


def box(west, east):
    return shapely.box(*point(west, -200), *point(east, 200))


WEST = box(-500, 3500)  # The stops A to D.
EAST = box(5500, 8500)  # G to I.


def layer(**columns):
    columns = {"zone_id": ["west", "east"], "geometry": [WEST, EAST]} | columns
    return gpd.GeoDataFrame(columns, crs=4326)


def feed(folder, stop_times, **files):
    """A feed with the zones `west` and `east` and the stops `b`, `d` and `h`, run on weekdays."""
    trips = csv(stop_times).trip_id.unique()
    stops = [
        "{},Stop {},{},{}".format(name, name, *point(east))
        for name, east in (("b", 1000), ("d", 3000), ("h", 7000))
    ]
    tables = {
        "agency": "agency_name,agency_timezone\nVans,Europe/Lisbon",
        "routes": "route_id,route_long_name\nr,Valley",
        "trips": "\n".join(["route_id,service_id,trip_id", *(f"r,week,{one}" for one in trips)]),
        "calendar": f"{CALENDAR}\nweek,1,1,1,1,1,0,0,20260101,20261231",
        "stops": "\n".join(["stop_id,stop_name,stop_lon,stop_lat", *stops]),
        "stop_times": stop_times,
    }
    folder = folder / "flex"
    folder.mkdir()
    for name, text in (tables | files).items():
        csv(text).to_csv(folder / f"{name}.txt", index=False)
    features = [
        {"type": "Feature", "id": name, "properties": {}, "geometry": shape.__geo_interface__}
        for name, shape in (("west", WEST), ("east", EAST))
    ]
    (folder / "locations.geojson").write_text(json.dumps({"features": features}))
    return folder


def within_west(rule="", opens="07:00:00", closes="19:00:00"):
    return f"{STOP_TIMES}\nt,1,west,{opens},{closes},2,1,{rule}\nt,2,west,{opens},{closes},1,2,"


def problem(requests, service, fleet=ONE_VAN, *, date=DATE, stops=LINE_STOPS, **rules):
    options = {"service": service, "date": date, "stops": stops, "rules": drt.Rules(**rules)}
    return line_day(requests, fleet, **options)


def planned(*tables, **options):
    plan = drt.solve(problem(*tables, **options), iterations=50)
    assert plan.check() == []
    return plan


def reasons(plan):
    """Each request's reason, which is blank if it is served."""
    return dict(zip(plan.riders.request_id, plan.riders.reason, strict=True))


def dispatcher(service, fleet=ONE_VAN):
    return drt.Dispatcher(
        line_road(), fleet=csv(fleet), stops=LINE_STOPS, service=service, date=DATE
    )
