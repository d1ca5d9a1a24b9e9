"""Small GTFS feeds beside the straight test road, which has a stop from A to K every kilometre."""

import drt
from drt.inputs.gtfs.calendars import WEEKDAYS
from drt.model.times import clock
from tests.towns import ONE_VAN, csv, line_day, point

MONDAY = "2026-03-02"
ASKED = "request_id,origin_stop,destination_stop,depart_at,arrive_by"


def write_feed(folder, **files):
    """Write a feed from the text of its files. Those not given describe one daily line, `R`."""
    files = {
        "agency": "agency_name,agency_timezone\nRail,Europe/Lisbon",
        "calendar": f"service_id,{','.join(WEEKDAYS)},start_date,end_date\n"
        "daily,1,1,1,1,1,1,1,20260101,20261231",
        "routes": "route_id,route_short_name\nr,R",
    } | files
    folder.mkdir(exist_ok=True)
    for name, text in files.items():
        if text is not None:
            lines = (line.strip() for line in text.strip().splitlines())
            (folder / f"{name}.txt").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder


def stops_text(**east):
    rows = [f"{name},{name} station,{point(x)[0]},{point(x)[1]}" for name, x in east.items()]
    return "\n".join(["stop_id,stop_name,stop_lon,stop_lat", *rows])


def railway(folder, **files):
    """Trains from C to K and back in five minutes, every half hour from 06:00 to 21:30."""
    trips = ["trip_id,route_id,service_id"]
    calls = ["trip_id,stop_sequence,stop_id,arrival_time,departure_time"]
    for start in range(6 * 3600, 22 * 3600, 1800):
        for way in ("ck", "kc"):
            trips.append(f"{way}{start},r,daily")
            for number, stop in enumerate(way):
                time = clock(start + 300 * number)
                calls.append(f"{way}{start},{number},{stop},{time},{time}")
    own = {
        "stops": stops_text(c=2000, k=10_000),
        "trips": "\n".join(trips),
        "stop_times": "\n".join(calls),
    }
    return write_feed(folder / "rail", **own | files)


def one_trip(folder, stop_times, **files):
    """A feed of the trip `t` among the stops c, d, g and k, which lie at C, D, G and K."""
    own = {
        "stops": stops_text(c=2000, d=3000, g=6000, k=10_000),
        "trips": "trip_id,route_id,service_id\nt,r,daily",
        "stop_times": stop_times,
    }
    return write_feed(folder / "feed", **own | files)


def day_with(feed, requests, fleet=ONE_VAN, *, date=MONDAY, service=None, **rules):
    requests = csv(requests) if isinstance(requests, str) else requests
    options = {"transit": feed, "date": date, "service": service, "rules": drt.Rules(**rules)}
    return line_day(requests, fleet, **options)


def plan_with(feed, requests, *fleet, **options):
    plan = drt.solve(day_with(feed, requests, *fleet, **options), iterations=100)
    assert plan.check() == []
    return plan


def ways(feed, *rows, **options):
    """The way by the lines of each of some rows under the header `ASKED`, in words."""
    day = day_with(feed, "\n".join([ASKED, *rows]), **options)
    return [str(request.transit.by_lines or "none") for request in day.requests]
