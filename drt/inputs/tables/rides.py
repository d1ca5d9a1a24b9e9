"""The rides that a table of requests asks for: one for each row, and one for each way back."""

from dataclasses import dataclass

from drt.inputs.cells.clocks import parse_clock, past_midnight
from drt.inputs.places.place import Place
from drt.inputs.tables.rule_columns import read_rule
from drt.inputs.tables.table import InputTable
from drt.inputs.times.clock_columns import check_clocks
from drt.inputs.times.request_times import RequestTimes
from drt.inputs.times.service_day import on_service_day
from drt.model.entities import Walk
from drt.model.settings import Rules
from drt.model.times import ALWAYS, clock

RETURN_SUFFIX = "-return"


@dataclass(slots=True)
class WantedRide:
    """A request in the making.

    Attributes:
        row: The index of its entry in the table.
        id: Its request's id.
        origin: Where it starts; None if that is faulty.
        destination: Where it ends; None if that is faulty.
        times: When it is wanted.
        journey: The name of its journey, or blank.
        walks: The walks to its origin and from its destination.
        reason: Why it cannot be planned; blank if it can.
    """

    row: int
    id: str
    origin: Place | None
    destination: Place | None
    times: RequestTimes
    journey: str = ""
    walks: tuple[Walk | None, Walk | None] = (None, None)
    reason: str = ""


def with_returns(
    table: InputTable, rides: list[WantedRide], rules: Rules, day_start: float
) -> list[WantedRide]:
    """The rides of the rows in their journeys, each followed by its way back if it has one."""
    journeys = read_rule(table, "journey_id", str, "")
    check_clocks(table, "return_at")
    return_times = read_rule(table, "return_at", parse_clock, None)
    ids = {ride.id for ride in rides} if table.has("return_at") else set()
    result = []
    for ride, journey, typed in zip(rides, journeys, return_times, strict=True):
        ride.journey = journey
        result.append(ride)
        if typed is None:
            continue
        name = ride.id + RETURN_SUFFIX
        time = past_midnight(on_service_day(typed, day_start), ride.times.wanted)
        if name in ids:
            table.fault(ride.row, f"its return_at makes {name}, another row's id. Change one.")
        if time <= ride.times.wanted and ride.row not in table.faults:
            remedy = f"Give a time after its own, {clock(ride.times.wanted)}; 3:30 PM is 15:30."
            table.cell_fault(ride.row, "return_at", remedy)
        ride.journey = journey or name
        window = time, time + round(60 * rules.window_minutes)
        times = ride.times._replace(pickup=(window,), dropoff=ALWAYS, names_pickup=True)
        result.append(
            WantedRide(ride.row, name, ride.destination, ride.origin, times, ride.journey)
        )
    return result


def set_aside_whole_journeys(rides: list[WantedRide]) -> None:
    """Give a reason to each ride whose journey has another that cannot be planned."""
    broken = {ride.journey: ride for ride in reversed(rides) if ride.journey and ride.reason}
    for ride in rides if broken else ():
        if not ride.reason and (other := broken.get(ride.journey)):
            ride.reason = f"Request {other.id} of its journey cannot be planned. {other.reason}"
