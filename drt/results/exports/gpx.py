"""A GPX 1.1 file for each driver: the visits as waypoints, and the roads as a timed track."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from drt.model.times import ServiceDay, clock
from drt.model.timetable import Route, Timetable, Visit
from drt.results.exports.xml_text import xml_safe
from drt.results.layers import credit_of
from drt.results.polylines import decode
from drt_base.arrays import Floats
from drt_base.progress import progress_bar
from network.geometry import step_metres

_NAMESPACE = "http://www.topografix.com/GPX/1/1"


def write_gpx(plan: Timetable, folder: Path) -> None:
    """Write a file for each route. Its name starts with the vehicle's row, as ids are any text."""
    with progress_bar("Writing the GPX files", len(plan.routes)) as done:
        for number, route in enumerate(plan.routes):
            name = re.sub(r"[^\w-]+", "_", plan.vehicles[route.vehicle].id)[:40]
            path = folder / f"{route.vehicle + 1:0{len(str(len(plan.vehicles)))}}-{name}.gpx"
            path.write_bytes(_document(plan, route))
            done(number + 1)


def _document(plan: Timetable, route: Route) -> bytes:
    assert plan.day
    vehicle = plan.vehicles[route.vehicle].id
    root = Element("gpx", xmlns=_NAMESPACE, version="1.1", creator="drt-planner")
    title = f"{vehicle}, {plan.day.date}"
    _with_children(SubElement(root, "metadata"), name=title, desc=credit_of(plan))
    starts = _in_utc(plan.day, np.array([visit.start for visit in route.visits]))
    for visit, start in zip(route.visits, starts, strict=True):
        stop = plan.stops[visit.stop]
        _with_children(
            SubElement(root, "wpt", lat=f"{stop.lat:.6f}", lon=f"{stop.lon:.6f}"),
            time=start,
            name=f"{clock(visit.start)[:5]} {stop.name or stop.id}",
            desc=_instructions(plan, visit),
        )
    SubElement(_with_children(SubElement(root, "trk"), name=vehicle), "trkseg")
    document: bytes = tostring(root, "utf-8", xml_declaration=True)
    return document.replace(b"<trkseg />", _track_segment(plan.day, route).encode())


def _track_segment(day: ServiceDay, route: Route) -> str:
    """A route's timed points. They hold no users' text and can be millions, so this is a string."""
    lines = decode([leg.shape for leg in route.legs])
    seconds = []
    for points, start, end in zip(lines.split(), route.visits, route.visits[1:], strict=False):
        along = np.append(0, step_metres(points).cumsum())
        seconds.append(start.departure + (end.arrival - start.departure) * along / (along[-1] or 1))
    timed = zip(*lines.points.T.tolist(), _in_utc(day, np.concatenate(seconds)), strict=True)
    elements = (
        f'<trkpt lat="{lat:.6f}" lon="{lon:.6f}"><time>{time}</time></trkpt>'
        for lon, lat, time in timed
    )
    return f"<trkseg>{''.join(elements)}</trkseg>"


def _in_utc(day: ServiceDay, seconds: Floats) -> list[str]:
    """Seconds of the day as date-times, such as `2026-07-01T07:00:00Z`."""
    moments = (int(day.midnight.timestamp()) + np.rint(seconds).astype(np.int64)).astype("M8[s]")
    return list(np.datetime_as_string(moments, timezone="UTC").tolist())


def _instructions(plan: Timetable, visit: Visit) -> str:
    if visit.is_break:
        return f"Break until {clock(visit.departure)[:5]}."
    parts = (
        f"{verb} {', '.join(plan.requests[rider].id for rider in riders)}."
        for verb, riders in (("Drop off", visit.alighting), ("Pick up", visit.boarding))
        if riders
    )
    return " ".join(parts) or "No riders."


def _with_children(element: Element, **children: str) -> Element:
    for tag, text in children.items():
        SubElement(element, tag).text = xml_safe(text)
    return element
