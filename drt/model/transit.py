"""How a request stands to the fixed lines: its way by them alone, and the line that it meets.

Times are in seconds of the service day, and points are (longitude, latitude).
"""

from dataclasses import dataclass

from drt.model.times import clock

LONGEST_WAY_SECONDS = 6 * 3600  # A way by the lines that takes longer, waits included, is none.
PROTECTED = "The fixed lines serve it nearly as well"  # How the reason for such a refusal begins.


@dataclass(frozen=True, slots=True, kw_only=True)
class LineCall:
    """A line's departure from a stop, or its arrival at one.

    Attributes:
        stop_id: The stop's id in its feed.
        name: What riders call the stop.
        point: Where it is.
        time: When the line leaves or arrives.
    """

    stop_id: str
    name: str
    point: tuple[float, float]
    time: float


@dataclass(frozen=True, slots=True, kw_only=True)
class LineRide:
    """A ride on one vehicle of a fixed line.

    Attributes:
        line: What riders call the line.
        trip_id: The trip's id in its feed.
        boarding: Where and when the rider gets on.
        alighting: Where and when the rider gets off.
        exact: False if the feed gives only the line's headway, so that these times are estimates.
    """

    line: str
    trip_id: str
    boarding: LineCall
    alighting: LineCall
    exact: bool = True

    def departure_text(self) -> str:
        """Its start in words, such as `line 30 from Town Hall at 08:05`."""
        return f"line {self.line} from {self._call_text(self.boarding)}"

    def arrival_text(self) -> str:
        """Its end in words, such as `line 30 to Harbour at 08:25`."""
        return f"line {self.line} to {self._call_text(self.alighting)}"

    def __str__(self) -> str:
        return f"{self.departure_text()} to {self._call_text(self.alighting)}"

    def _call_text(self, call: LineCall) -> str:
        return f"{call.name} at {'' if self.exact else 'about '}{clock(call.time)[:-3]}"


@dataclass(frozen=True, slots=True, kw_only=True)
class Connection:
    """A way on foot and by fixed lines.

    Attributes:
        departure: When the rider sets out.
        arrival: When the rider gets there.
        rides: In order. There are none if the rider walks all the way.
    """

    departure: float
    arrival: float
    rides: tuple[LineRide, ...] = ()

    def __str__(self) -> str:
        return ", then ".join(map(str, self.rides)) or "on foot"


@dataclass(frozen=True, slots=True, kw_only=True)
class Feeder:
    """The part of a trip that is left to the lines, if a vehicle serves only the rest.

    Attributes:
        to_station: Whether the vehicle takes the rider to the lines, or else fetches from them.
        connection: From the station to the rider's destination, or from the origin to the station.
    """

    to_station: bool
    connection: Connection

    @property
    def call(self) -> LineCall:
        """The departure or the arrival that the vehicle meets."""
        rides = self.connection.rides
        return rides[0].boarding if self.to_station else rides[-1].alighting

    def __str__(self) -> str:
        rides = self.connection.rides
        if self.to_station:
            return f"for {rides[0].departure_text()}"
        return f"off {rides[-1].arrival_text()}"


@dataclass(frozen=True, slots=True, kw_only=True)
class TransitTrip:
    """A request's whole trip from door to door, beside the fixed lines.

    Attributes:
        origin: Where the rider starts.
        destination: Where the rider is going.
        wanted: When the rider wants to leave, or to arrive.
        arrive_by: Whether `wanted` is the time to arrive.
        by_lines: The best way without a vehicle of the service; None if there is no way.
        feeder: The line that its ride meets; None if the ride goes all the way.
    """

    origin: tuple[float, float]
    destination: tuple[float, float]
    wanted: float
    arrive_by: bool = False
    by_lines: Connection | None = None
    feeder: Feeder | None = None

    def seconds_taken(self, departure: float, arrival: float) -> float:
        """How long the trip takes between two times, with the wait that the wanted time adds.

        That is the wait before leaving or, if the rider is to arrive by a time, after arriving.
        """
        if self.arrive_by:
            return max(self.wanted, arrival) - departure
        return arrival - min(self.wanted, departure)

    @property
    def seconds_by_lines(self) -> float | None:
        """How long the trip takes by the lines alone, with its wait; None if there is no way."""
        way = self.by_lines
        return self.seconds_taken(way.departure, way.arrival) if way else None
