"""How riders, places, parties and times are put into words, alike on every paper."""

import math
import re

from drt.model.entities import Request, Rider, SetAside, Stop, Vehicle
from drt.model.times import ALWAYS, Windows
from drt.model.timetable import Timetable


def minute_of(seconds: float) -> int:
    """The minute of the day that a clock shows at a time."""
    return round(seconds) // 60


def minute_text(minute: int) -> str:
    """A minute of the day as `HH:MM`, running past midnight as `25:30`."""
    return f"{minute // 60:02d}:{minute % 60:02d}"


def counted(number: int, singular: str, plural: str = "") -> str:
    """A number with its noun, such as `1 ride` or `2 rides`."""
    return f"{number:,} {singular if number == 1 else plural or singular + 's'}"


def date_text(plan: Timetable) -> str:
    """The day of a plan. A date that was only assumed is not passed off as that of the service."""
    assert plan.day
    date = plan.day.date
    return f"No date given (planned on {date})" if plan.day.assumed else f"{date:%A} {date}"


def rider_text(request_id: str, rider: Rider) -> str:
    """A rider's name if there is one, and below it the id of the request."""
    return f"{rider.name}\n{request_id}" if rider.name else request_id


def vehicle_text(vehicle: Vehicle) -> str:
    """A vehicle's id, and below it the name of its driver if there is one."""
    return f"{vehicle.id}\n{vehicle.driver}" if vehicle.driver else vehicle.id


def party_text(request: Request) -> str:
    """How many people a request is, and on further lines what they bring and need."""
    lines = [counted(request.persons, "person", "people")]
    if request.wheelchairs:
        lines.append(counted(request.wheelchairs, "wheelchair"))
    lines += [f"{amount} {kind}" for kind, amount in request.loads.items() if amount]
    return "\n".join([*lines, *request.needs, *["private"] * request.private])


def stop_text(stop: Stop) -> str:
    """A stop's name, or else its id. A listed stop has both, as two kerbs often share a name."""
    if stop.listed and stop.name not in ("", stop.id):
        return f"{stop.name} ({stop.id})"
    return stop.name or stop.id


def end_text(plan: Timetable, row: int | SetAside, *, is_origin: bool) -> str:
    """Where one of `plan.rows` gets on, or where it gets off.

    A listed stop comes before the address that it serves. Elsewhere the address is the stop. A
    station comes before the line that the ride meets there.
    """
    entry = plan.requests[row] if isinstance(row, int) else row
    typed = entry.rider.origin_address if is_origin else entry.rider.destination_address
    match = entry.rider.origin_match if is_origin else entry.rider.destination_match
    if isinstance(entry, SetAside):
        return _address_text(typed, match)
    stop = plan.stops[entry.origin if is_origin else entry.destination]
    feeder = entry.transit and entry.transit.feeder
    if feeder and feeder.to_station != is_origin:
        connection = str(feeder)
        return f"{stop_text(stop)}\n{connection[0].upper()}{connection[1:]}"
    if not typed:
        return stop_text(stop)
    if not stop.listed:
        return _address_text(typed, match)
    if _words(typed) in (_words(stop.name), _words(stop.id)):
        return stop_text(stop)
    address = typed if match == stop.name else _address_text(typed, match)
    return f"{stop_text(stop)}\nFor {address}"


def _address_text(typed: str, match: str) -> str:
    """An address as it was typed, and below it its match, or only what that adds to it."""
    if not match or match == typed or _words(match) == _words(typed):
        return typed
    if match.startswith((f"{typed} (", f"{typed},")):
        return f"{typed}\n{match.removeprefix(typed).lstrip(', ')}"
    return f"{typed}\nFound as {match}"


def _words(text: str) -> list[str]:
    """The words and numbers of a text, whatever its case and its punctuation."""
    return re.findall(r"\w+", text.casefold())


def connection_text(request: Request) -> str:
    """The lines that a rider takes before or after the ride, as a sentence; blank if none."""
    feeder = request.transit and request.transit.feeder
    if not feeder:
        return ""
    way = feeder.connection
    if feeder.to_station:
        return f"After the ride: {way}. Arrives at {minute_text(minute_of(way.arrival))}."
    return f"Leave at {minute_text(minute_of(way.departure))}. Before the ride: {way}."


def wanted_text(request: Request) -> str:
    """The times that a request booked, such as `leave 08:00-08:15, arrive by 09:00`."""
    pickup = request.pickup_windows
    dropoff = request.dropoff_windows
    # An end for which the rider named no time has the hours of its zone.
    if request.zones and request.wanted_dropoff is None and dropoff[-1][1] < math.inf:
        dropoff = ALWAYS
    elif request.zones and request.wanted_pickup is None and pickup[-1][1] >= dropoff[-1][1]:
        pickup = ALWAYS
    ends = ("leave", pickup), ("arrive", dropoff)
    return ", ".join(
        f"{verb} {_windows_text(windows)}" for verb, windows in ends if windows != ALWAYS
    )


def _windows_text(windows: Windows) -> str:
    def one(opens: float, closes: float) -> str:
        first = minute_text(minute_of(opens))
        if closes == math.inf:
            return f"from {first}"
        last = minute_text(minute_of(closes))
        return f"{first}-{last}" if opens else f"by {last}"

    return " or ".join(one(*window) for window in windows)
