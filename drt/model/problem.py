"""A day to plan."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from drt.model.entities import Request, SetAside, Stop
from drt.model.fleet import Vehicle
from drt.model.matrix_drives import MatrixDrives
from drt.model.service_area import ServiceArea
from drt.model.settings import Costs, Rules
from drt.model.stop_graph import StopGraph
from drt.model.times import ServiceDay, Window, Windows, overlap
from drt_base.errors import InputError
from network.notebook_html import summary_html
from network.search.paths import Router

NO_LIVE_DAY_ON_MATRIX = (
    "The dispatcher follows its vehicles along the roads, and a matrix has none. Give roads in "
    "place of the matrix, or plan the day in advance."
)


@dataclass(frozen=True, kw_only=True, repr=False)
class ProblemWithoutMatrix:
    """A day on the roads, with all that a `Problem` has but the matrix."""

    stops: Sequence[Stop]
    requests: Sequence[Request]
    router: Router
    vehicles: tuple[Vehicle, ...]
    rules: Rules
    costs: Costs
    notes: tuple[str, ...]
    set_aside: tuple[SetAside, ...]
    day: ServiceDay
    sources: dict[str, str]
    ignored_columns: tuple[str, ...] = ()
    service: ServiceArea | None = None
    fewest_vehicles = False
    sums_priorities = False
    is_benchmark = False
    minute = 60.0

    @property
    def drives(self) -> Router:
        """What gives the exact drive of a trip, as in a `Problem`."""
        return self.router


@dataclass(frozen=True, repr=False)
class Problem:
    """Requests, a fleet and rules, on a stop graph. Made by `drt.build_problem`.

    Attributes:
        graph: The stops, the requests at them and the arcs between them.
        vehicles: The fleet.
        rules: The rules of the service.
        costs: The prices in the objective.
        fewest_vehicles: Whether using fewer vehicles comes before any cost.
        notes: What was assumed or left out in reading the inputs, as sentences.
        set_aside: The rows that are not among the requests.
        day: Its place in the calendar. None in a benchmark file.
        minute: A minute in its units of time. In most benchmark files it is 1.
        sources: The name of each input, such as `roads`.
        sums_priorities: Whether the sum of the priorities served is what counts, as in VROOM. If
            not, one request outweighs any number of a lower priority.
        ignored_columns: The user's columns that look as if they mattered, and have no effect.
        service: Where and when rides are offered; None if that is everywhere and always.

    Raises:
        InputError: If the requests, the fleet and the matrix do not share one list of stops.
    """

    graph: StopGraph
    vehicles: tuple[Vehicle, ...]
    rules: Rules = field(default_factory=Rules)
    costs: Costs = field(default_factory=Costs)
    notes: tuple[str, ...] = ()
    fewest_vehicles: bool = False
    set_aside: tuple[SetAside, ...] = ()
    day: ServiceDay | None = None
    minute: float = 60
    sources: dict[str, str] = field(default_factory=dict)
    sums_priorities: bool = False
    ignored_columns: tuple[str, ...] = ()
    service: ServiceArea | None = None

    def __post_init__(self) -> None:
        used = {end for one in self.requests for end in (one.origin, one.destination)}
        used |= {end for one in self.vehicles for end in (one.start, one.end)}
        stops = len(self.stops)
        if len(self.graph.travel_times) != stops or not used <= set(range(stops)):
            raise InputError("The requests, the fleet and the matrix must share one list of stops.")

    @property
    def stops(self) -> tuple[Stop, ...]:
        """The stops in use."""
        return self.graph.stops

    @property
    def requests(self) -> tuple[Request, ...]:
        """The requests to plan, without the rows that were set aside."""
        return self.graph.requests

    @property
    def router(self) -> Router | None:
        """Finds paths between the stops. None where there are no roads."""
        return self.graph.router

    @property
    def drives(self) -> Router | MatrixDrives | None:
        """What gives the exact drive of a trip: the roads, or else the user's own matrix.

        None in a benchmark file, whose `travel_times` are exact as they stand.
        """
        return self.graph.router or self.graph.matrix_drives

    @property
    def is_benchmark(self) -> bool:
        """Whether it is a benchmark or VROOM file, whose units and objective are its own."""
        return self.drives is None

    @property
    def kilometre(self) -> float:
        """A kilometre in this problem's units. In a benchmark file it is 1."""
        return 1.0 if self.is_benchmark else 1000.0

    def with_requests(self, requests: Sequence[Request]) -> "Problem":
        """The same day with other requests, which are between its stops."""
        return replace(self, graph=replace(self.graph, requests=tuple(requests)))

    def without_matrix(self) -> ProblemWithoutMatrix:
        """This problem without its matrix. One without roads raises an `InputError`."""
        if self.graph.matrix_drives:
            raise InputError(NO_LIVE_DAY_ON_MATRIX)
        if not (self.router and self.day):
            raise InputError("A benchmark file has no roads to drive on. Use build_problem.")
        return ProblemWithoutMatrix(
            stops=self.stops,
            requests=self.requests,
            router=self.router,
            vehicles=self.vehicles,
            rules=self.rules,
            costs=self.costs,
            notes=self.notes,
            set_aside=self.set_aside,
            day=self.day,
            sources=self.sources,
            ignored_columns=self.ignored_columns,
            service=self.service,
        )

    def _repr_html_(self) -> str:
        persons = sum(request.persons for request in self.requests)
        seats = sum(vehicle.seats for vehicle in self.vehicles)
        facts = {
            "Requests": f"{len(self.requests):,}, for {persons:,} people",
            "Vehicles": f"{len(self.vehicles):,}, with {seats:,} seats",
            "Stops": f"{len(self.stops):,} in use",
            **({"Day": f"{self.day.date}, {self.day.timezone}"} if self.day else {}),
        }
        points = [(stop.lon, stop.lat) for stop in self.stops]
        lines = self.router.roads.lines() if self.router else []
        return summary_html("A day to plan", facts, self.notes, lines, points=points)

    def __repr__(self) -> str:
        return (
            f"<Problem: {len(self.requests):,} requests, {len(self.vehicles):,} vehicles, "
            f"{len(self.stops):,} stops>"
        )


AnyProblem = Problem | ProblemWithoutMatrix  # For whatever needs no matrix.


def told_window(told: float, rules: Rules) -> Window:
    """When a pickup may start if its rider was told a time.

    It lies within `keep_minutes` of that time, both by the second and by the clock minutes that
    people read. Any time in the minute that was told will do.
    """
    minute = 60.0 * (told // 60)
    whole = 60.0 * math.floor(rules.keep_minutes)
    exact = math.floor(60 * rules.keep_minutes)
    opens = max(told - exact, minute - whole)
    closes = min(told + exact, minute + whole + 59)
    return max(0.0, min(opens, minute)), max(closes, minute + 59)


def most_windows(request: Request, stops: Sequence[Stop]) -> int:
    """A bound on the number of a request's `hard_windows`, at both of its ends together."""
    hours = stops[request.origin].open + stops[request.destination].open
    return len(request.pickup_windows + request.dropoff_windows + hours)


def hard_windows(request: Request, stops: Sequence[Stop], rules: Rules) -> tuple[Windows, Windows]:
    """When a request's pickup and its drop-off can start, by all that its own row and stops say.

    The request's windows are cut to its stops' opening hours, to its turn in its journey and to
    what it was told, and then each to what the ride limit leaves of the other. If the rules price
    lateness, the last drop-off window has no end. Either set of windows is empty if there is no
    such time.
    """
    wanted = request.dropoff_windows
    if rules.late_cost_per_minute is not None:
        wanted = (*wanted[:-1], (wanted[-1][0], math.inf))
    pickup = overlap(request.pickup_windows, stops[request.origin].open)
    dropoff = overlap(wanted, stops[request.destination].open)
    if request.told_pickup is not None:
        pickup = overlap(pickup, (told_window(request.told_pickup, rules),))
    if request.journey:
        pickup = overlap(pickup, ((request.turn[0], math.inf),))
        dropoff = overlap(dropoff, ((0.0, request.turn[1] - request.alighting_seconds),))
    if not (pickup and dropoff):
        return pickup, dropoff
    longest_ride = request.max_ride_seconds + request.boarding_seconds
    return (
        overlap(pickup, ((dropoff[0][0] - longest_ride, dropoff[-1][1]),)),
        overlap(dropoff, ((pickup[0][0], pickup[-1][1] + longest_ride),)),
    )
