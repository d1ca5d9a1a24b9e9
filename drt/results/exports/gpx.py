"""A GPX 1.1 file for each driver: the visits as waypoints, and the roads as a timed track."""

import datetime as dt
import re
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement

import numpy as np

from drt.model.times import clock
from drt.model.timetable import Route, Timetable, Visit, from_shape
from drt.results.exports.xml_text import xml_safe
from drt.results.layers import CREDIT
from network.geometry import step_metres

_NAMESPACE = "http://www.topografix.com/GPX/1/1"


def write_gpx(plan: Timetable, folder: Path) -> None:
    """Write a file for each route. Its name starts with the vehicle's row, as ids are any text."""
    for route in plan.routes:
        name = re.sub(r"[^\w-]+", "_", plan.vehicles[route.vehicle].id)[:40]
        path = folder / f"{route.vehicle + 1:0{len(str(len(plan.vehicles)))}}-{name}.gpx"
        ElementTree(_document(plan, route)).write(path, "utf-8", xml_declaration=True)


def _document(plan: Timetable, route: Route) -> Element:
    assert plan.day
    midnight = plan.day.midnight.astimezone(dt.UTC)
    vehicle = plan.vehicles[route.vehicle].id

    def point(parent: Element, tag: str, lon: float, lat: float, seconds: float) -> Element:
        element = SubElement(parent, tag, lat=f"{lat:.6f}", lon=f"{lon:.6f}")
        moment = midnight + dt.timedelta(seconds=round(seconds))
        return _with_children(element, time=moment.isoformat().replace("+00:00", "Z"))

    root = Element("gpx", xmlns=_NAMESPACE, version="1.1", creator="drt-planner")
    _with_children(SubElement(root, "metadata"), name=f"{vehicle}, {plan.day.date}", desc=CREDIT)
    for visit in route.visits:
        stop = plan.stops[visit.stop]
        waypoint = point(root, "wpt", stop.lon, stop.lat, visit.start)
        _with_children(
            waypoint,
            name=f"{clock(visit.start)[:5]} {stop.name or stop.id}",
            desc=_instructions(plan, visit),
        )
    segment = SubElement(_with_children(SubElement(root, "trk"), name=vehicle), "trkseg")
    for leg, start, end in zip(route.legs, route.visits, route.visits[1:], strict=False):
        points = from_shape(leg.shape)
        along = np.append(0, step_metres(points).cumsum())
        times = start.departure + (end.arrival - start.departure) * along / (along[-1] or 1)
        for lon, lat, seconds in np.column_stack([points, times]).tolist():
            point(segment, "trkpt", lon, lat, seconds)
    return root


def _instructions(plan: Timetable, visit: Visit) -> str:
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
