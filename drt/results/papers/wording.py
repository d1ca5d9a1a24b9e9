"""How riders, places, parties and times are put into words, alike on every paper."""

import math
import re
from collections.abc import Iterable, Sequence

from drt.inputs.tables.column_use import says_nothing
from drt.model.entities import Extras, Request, Rider, SetAside, Stop
from drt.model.fleet import Vehicle
from drt.model.times import ALWAYS, Windows
from drt.model.timetable import Timetable
from drt.results.papers.addresses import address_text

MOST_NAMED = 12  # In one sentence. The others are counted.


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


def listed(names: Sequence[str], most: int = MOST_NAMED) -> str:
    """The first of some names with commas between, and how many more there are."""
    more = len(names) - most
    return ", ".join(names[:most]) + (f" and {more:,} more" if more > 0 else "")


def riders_text(rides: Iterable[tuple[str, Rider]], most: int = MOST_NAMED) -> str:
    """The riders of some requests, given with their ids, as in `Ada (4, 4-return), Bo (7), 9`."""
    ids: dict[tuple[str, str], list[str]] = {}
    for request_id, rider in rides:
        ids.setdefault((rider.name, rider.phone if rider.name else request_id), []).append(
            request_id
        )
    names = [f"{name} ({listed(own)})" if name else own[0] for (name, _), own in ids.items()]
    return listed(names, most)


def ignored_cells(plan: Timetable, extras: Extras) -> list[str]:
    """What a row has in the columns that the plan ignored, as `escort: yes (not planned for)`."""
    cells = ((column, extras.get(column, "")) for column in plan.ignored_columns)
    return [
        f"{column}: {text} (not planned for)" for column, text in cells if not says_nothing(text)
    ]


def notes_text(plan: Timetable, entry: Request | SetAside) -> str:
    """A rider's notes, and below them their `ignored_cells`."""
    return "\n".join(filter(None, [entry.rider.notes, *ignored_cells(plan, entry.extras)]))


def refusal_text(plan: Timetable, row: int | SetAside) -> str:
    """What one of `plan.rows` that is not served asked for, why it is refused, and its notes."""
    if isinstance(row, SetAside):
        return f"Not served. {row.reason}\n{notes_text(plan, row)}".rstrip()
    request = plan.requests[row]
    wanted = wanted_text(request)
    reason = f"Asked to {wanted}. " * bool(wanted) + plan.unserved.get(row, "")
    return f"Not served. {reason}\n{notes_text(plan, request)}".rstrip()


def offers_text(plan: Timetable) -> str:
    """A warning for a paper that may offer other times to several riders; else blank."""
    if len(plan.unserved) <= 1:
        return ""
    return "Offered times compete: take one at a time, and plan again before you offer the next."


def vehicle_text(vehicle: Vehicle) -> str:
    """A vehicle's id, and below it the name of its driver if there is one."""
    return f"{vehicle.id}\n{vehicle.driver}" if vehicle.driver else vehicle.id


def party_text(request: Request) -> str:
    """How many people a request is, and on further lines what they bring and need."""
    if request.wheelchairs:
        seated = f"{request.passengers} seated + " * bool(request.passengers)
        lines = [seated + wheelchairs_text(request.wheelchairs)]
    else:
        lines = [counted(request.persons, "person", "people")]
    lines += [f"{amount} {kind}" for kind, amount in request.loads.items() if amount]
    return "\n".join([*lines, *request.needs, *["private"] * request.private])


def wheelchairs_text(people: int) -> str:
    """How many people stay in their wheelchairs, such as `1 in a wheelchair`."""
    return counted(people, "in a wheelchair", "in wheelchairs")


def depot_text(stop: Stop) -> str:
    """A depot's stop, with the word `Depot` in front unless its name has that already."""
    text = stop_text(stop)
    return text if "depot" in text.casefold() else f"Depot: {text}"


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
        return address_text(typed, match)
    stop = plan.stops[entry.origin if is_origin else entry.destination]
    feeder = entry.transit and entry.transit.feeder
    if feeder and feeder.to_station != is_origin:
        connection = str(feeder)
        return f"{stop_text(stop)}\n{connection[0].upper()}{connection[1:]}"
    if not typed:
        return stop_text(stop)
    if not stop.listed:
        return address_text(typed, match)
    if _words(typed) in (_words(stop.name), _words(stop.id)):
        return stop_text(stop)
    address = typed if match == stop.name else address_text(typed, match)
    return f"{stop_text(stop)}\nFor {address}"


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
