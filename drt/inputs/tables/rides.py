"""The rides that a table of requests asks for: one for each row, and one for each way back."""

import re
from dataclasses import dataclass, replace

from drt.inputs.cells.clocks import parse_clock, past_midnight
from drt.inputs.places.place import Place
from drt.inputs.places.row_places import RowPlaces
from drt.inputs.tables.rule_columns import read_rule, takes_effect
from drt.inputs.tables.table import InputTable
from drt.inputs.times.clock_columns import check_clocks
from drt.inputs.times.request_times import RequestTimes
from drt.inputs.times.service_day import on_service_day
from drt.model.entities import Rider, Walk
from drt.model.settings import Rules
from drt.model.times import ALWAYS, clock
from drt.model.transit import TransitTrip

RETURN_SUFFIX = "-return"
_RIDER_COLUMNS = "name", "phone", "notes"
_ROUNDED_NUMBER = re.compile(r"[0-9][.,][0-9]+E\+[0-9]+")


@dataclass(slots=True)
class WantedRide:
    """A request in the making.

    Attributes:
        row: The index of its entry in the table.
        id: Its request's id.
        origin: Where it starts; None if that is faulty.
        destination: Where it ends; None if that is faulty.
        times: When it is wanted.
        rider: Who it is, and the addresses of its origin and its destination.
        journey: The name of its journey, or blank.
        boarding_seconds: What its party takes to get on, and again to get off.
        in_wheelchair: Whether anyone of its party is.
        has_needs: Whether it needs some skill of its vehicle.
        walks: The walks to its origin and from its destination.
        zones: The zones of the service in which it is picked up.
        transit: How it stands to the fixed lines; None if there are none.
        alternatives: The same ride between other stops, which a search may choose instead.
        booked_before: When it was booked, in seconds of the day, if that was before the day.
        walks_to: For each end, the ids of the only stops that its rider may walk to; None if any.
        names_dropoff: False if its latest drop-off is only the time when the service closes.
        reason: Why it cannot be planned; blank if it can.
    """

    row: int
    id: str
    origin: Place | None
    destination: Place | None
    times: RequestTimes
    rider: Rider
    journey: str = ""
    boarding_seconds: float = 0.0
    in_wheelchair: bool = False
    has_needs: bool = False
    walks: tuple[Walk | None, Walk | None] = (None, None)
    zones: tuple[str, ...] = ()
    transit: TransitTrip | None = None
    alternatives: tuple["WantedRide", ...] = ()
    booked_before: float | None = None
    walks_to: tuple[frozenset[str] | None, frozenset[str] | None] = (None, None)
    names_dropoff: bool = True
    reason: str = ""


def read_riders(table: InputTable, origins: RowPlaces, destinations: RowPlaces) -> list[Rider]:
    """Each row's name, phone and notes, with the addresses that were read for it."""
    columns = [table.texts(column) for column in _RIDER_COLUMNS]
    for column in _RIDER_COLUMNS:
        table.pass_on(column)
    if spoilt := [text for text in table.distinct("phone") if _ROUNDED_NUMBER.fullmatch(text)]:
        table.note(
            f"a spreadsheet has rounded {len(spoilt):,} phones, such as {spoilt[0]}. Format the "
            "column as text, and type them again."
        )
    rows = zip(*columns, origins.addresses, destinations.addresses, strict=True)
    nobody = Rider()
    return [
        Rider(
            name=name,
            phone=phone,
            notes=notes,
            origin_address=origin,
            destination_address=destination,
            origin_match=origins.match_text(index),
            destination_match=destinations.match_text(index),
        )
        if name or phone or notes or origin or destination
        else nobody
        for index, (name, phone, notes, origin, destination) in enumerate(rows)
    ]


def with_returns(
    table: InputTable, rides: list[WantedRide], rules: Rules, day_start: float
) -> list[WantedRide]:
    """The rides of the rows in their journeys, each followed by its way back if it has one."""
    journeys = read_rule(table, "journey_id", str, "")
    return_times = _return_times(table, rides, day_start)
    result = []
    for ride, journey, time in zip(rides, journeys, return_times, strict=True):
        ride.journey = journey
        result.append(ride)
        if time is None:
            continue
        name = ride.id + RETURN_SUFFIX
        ride.journey = journey or name
        window = time, time + round(60 * rules.window_minutes)
        times = ride.times._replace(pickup=(window,), dropoff=ALWAYS, names_pickup=True)
        way_back = replace(ride, id=name, origin=ride.destination, destination=ride.origin)
        result.append(replace(way_back, times=times, rider=_on_the_way_back(ride.rider)))
    return result


def _on_the_way_back(rider: Rider) -> Rider:
    return replace(
        rider,
        origin_address=rider.destination_address,
        destination_address=rider.origin_address,
        origin_match=rider.destination_match,
        destination_match=rider.origin_match,
    )


def _return_times(
    table: InputTable, rides: list[WantedRide], day_start: float
) -> list[float | None]:
    """When each row's way back is wanted; None if it has none, or the column is disregarded."""
    check_clocks(table, "return_at")
    times = read_rule(table, "return_at", parse_clock, None)
    ids = {ride.id for ride in rides} if table.has("return_at") else set()
    for ride, typed in zip(rides, times, strict=True):
        if typed is None:
            continue
        time = past_midnight(on_service_day(typed, day_start), ride.times.wanted)
        times[ride.row] = time
        if (name := ride.id + RETURN_SUFFIX) in ids:
            remedy = f"That makes the request {name}, which is another row's id. Change one."
            table.cell_fault(ride.row, "return_at", remedy)
        if time <= ride.times.wanted and ride.row not in table.faults:
            remedy = f"Give a time after its own, {clock(ride.times.wanted)}; 3:30 PM is 15:30."
            table.cell_fault(ride.row, "return_at", remedy)
    return times if takes_effect(table, "return_at") else [None] * len(rides)


def set_aside_whole_journeys(rides: list[WantedRide]) -> None:
    """Give a reason to each ride whose journey has another that cannot be planned."""
    broken = {ride.journey: ride for ride in reversed(rides) if ride.journey and ride.reason}
    for ride in rides if broken else ():
        if not ride.reason and (other := broken.get(ride.journey)):
            ride.reason = f"Request {other.id} of its journey cannot be planned. {other.reason}"
