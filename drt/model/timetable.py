"""A finished plan as plain data, complete enough to be checked and drawn without the roads."""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import GetPydanticSchema
from pydantic_core import core_schema

from drt.model.changes import Change
from drt.model.entities import Request, SetAside, Stop
from drt.model.fleet import Vehicle
from drt.model.matrix_drives import MatrixDrives
from drt.model.service_area import ServiceArea
from drt.model.settings import Costs, Rules
from drt.model.times import ServiceDay, Window
from drt_base.arrays import Floats
from network.map_names import MapName
from network.traffic.profiles import Profiles

# Longitudes and latitudes in turn, in millionths of a degree, each as the step from the one before.
Shape = tuple[int, ...]
# A traffic profile's (second of the day, factor) points. An infinite factor is a closure.
Curve = tuple[tuple[float, float], ...]


def to_shape(points: Floats) -> Shape:
    """Encode (lon, lat) points as a `Shape`."""
    whole = np.rint(points * 1e6).astype(np.int64)
    return tuple(np.diff(whole, axis=0, prepend=0).ravel().tolist())


def from_shape(shape: Sequence[int]) -> Floats:
    """Decode a `Shape` into (lon, lat) points."""
    return np.asarray(np.cumsum(np.reshape(shape, (-1, 2)), axis=0) / 1e6)


def packed_floats(numbers: Sequence[float]) -> Sequence[float]:
    """Numbers as an `array`, which takes a quarter of the memory of a tuple."""
    return numbers if isinstance(numbers, array) else array("d", numbers)


def packed_integers(numbers: Sequence[int]) -> Sequence[int]:
    """Whole numbers as an `array`: of 32 bits each if they all fit, and else of 64."""
    if isinstance(numbers, array):
        return numbers
    try:
        return array("i", numbers)
    except OverflowError:
        return array("q", numbers)


def _stored_as_list(item: core_schema.CoreSchema) -> GetPydanticSchema:
    """Tell pydantic to write an `array` as a list of `item`, and to accept either."""

    def validate(value: Any, as_list: core_schema.ValidatorFunctionWrapHandler) -> Any:
        return value if isinstance(value, array) else as_list(value)

    items = core_schema.list_schema(item)
    to_list = core_schema.plain_serializer_function_ser_schema(array.tolist, return_schema=items)
    schema = core_schema.no_info_wrap_validator_function(validate, items, serialization=to_list)
    return GetPydanticSchema(lambda *_: schema)


_PackedFloats = Annotated[Sequence[float], _stored_as_list(core_schema.float_schema())]
_PackedIntegers = Annotated[Sequence[int], _stored_as_list(core_schema.int_schema())]


@dataclass(frozen=True, slots=True, kw_only=True)
class Visit:
    """A vehicle's stay at a stop. Its times are in seconds of the day.

    A dispatched vehicle may also stop without riders, to wait or because its plan has changed.

    Attributes:
        stop: The number of the stop.
        arrival: When the vehicle gets there.
        start: When service starts, which is the pickup or drop-off time of all its riders.
        departure: When the vehicle leaves.
        alighting: The numbers of the requests that get off.
        boarding: The numbers of the requests that get on.
        is_break: Whether it is the driver's break, which lasts from its start to its departure.
    """

    stop: int
    arrival: float
    start: float
    departure: float
    alighting: tuple[int, ...] = ()
    boarding: tuple[int, ...] = ()
    is_break: bool = False

    @property
    def has_riders(self) -> bool:
        """Whether anyone gets on or off."""
        return bool(self.boarding or self.alighting)


@dataclass(frozen=True, slots=True, kw_only=True)
class Leg:
    """The drive from one visit to the next.

    A large day has tens of millions of stretches and points. So `seconds`, `curves` and `shape`
    may be given as any sequence, and are kept as an `array`.

    Attributes:
        metres: Its length.
        arc: Which of the parallel arcs it takes, unless it was diverted on the way.
        seconds: Each stretch of road on it, in seconds at factor 1.
        curves: The number of each stretch's traffic curve.
        shape: Its geometry, as a `Shape`.
        given_distance: Its entry in the stop graph's `given_distances`, if that has them.
    """

    metres: float
    arc: Literal["fastest", "shortest", "diverted"] = "fastest"
    seconds: _PackedFloats = ()
    curves: _PackedIntegers = ()
    shape: _PackedIntegers = ()
    given_distance: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "seconds", packed_floats(self.seconds))
        object.__setattr__(self, "curves", packed_integers(self.curves))
        object.__setattr__(self, "shape", packed_integers(self.shape))


def matrix_leg(drives: MatrixDrives, origin: int, destination: int, departure: float) -> Leg:
    """The leg between two stops as the user's matrix gives it, drawn as a straight line."""
    path = drives.path(origin, destination, departure)
    shape = to_shape(drives.points[[origin, destination]])
    return Leg(metres=round(path.metres, 1), seconds=(path.seconds,), shape=shape)


@dataclass(frozen=True, slots=True, kw_only=True)
class Route:
    """A vehicle's day.

    Attributes:
        vehicle: The number of the vehicle.
        visits: In order of time. The first and the last are at its depots.
        legs: The drive after each visit but the last.
    """

    vehicle: int
    visits: tuple[Visit, ...]
    legs: tuple[Leg, ...]


def curves_of(profiles: Profiles, routes: Iterable[Route]) -> dict[int, Curve]:
    """The traffic curves that some routes meet, by their number among the `profiles`."""
    used = set[int]().union(*(leg.curves for route in routes for leg in route.legs))
    points = list(zip(profiles.time.tolist(), profiles.factor.tolist(), strict=True))
    return {
        one: tuple(points[profiles.first[one] : profiles.first[one + 1]]) for one in sorted(used)
    }


class Ride(NamedTuple):
    """The number of the vehicle that serves a request, and its two times in seconds of the day."""

    vehicle: int
    pickup: float
    dropoff: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Timetable:
    """The routes of a day, with the problem that they answer.

    Attributes:
        stops: The stops in use. Everything else refers to one by its number here.
        requests: The requests that were planned, served or not.
        vehicles: The whole fleet, used or not.
        rules: The rules of the service.
        costs: The prices that were used.
        routes: One for each vehicle that is used.
        unserved: Why each request that is on no route is not.
        direct_seconds: The direct drive of each served request, at the time that it really leaves.
        curves: The traffic on the legs.
        streets: The roads, for drawing.
        map_names: The names of places and streets among those, the most important first.
        search: How the plan was found: solver, seed, iterations, seconds.
        notes: What was assumed or left out.
        ignored_columns: The user's columns that look as if they mattered, and had no effect.
        set_aside: The rows of the requests' table that no solver saw.
        day: Its place in the calendar. None for a benchmark file.
        minute: A minute in its units of time. For most benchmark files it is 1.
        sources: The name of each input, such as `roads`.
        road_graph: The roads between the stops, packed, for checking a plan that was edited.
        matrix_drives: The user's own matrix among the stops, if that takes the place of the roads.
        promises: The pickup window promised to each accepted request. None if planned in advance.
        driven: Whether it is a plan made in advance, as it went in other traffic.
        changes: How it differs from the plan that it keeps. None if it keeps none.
        service: Where and when rides are offered; None if that is everywhere and always.
    """

    stops: tuple[Stop, ...]
    requests: tuple[Request, ...]
    vehicles: tuple[Vehicle, ...]
    rules: Rules
    costs: Costs
    routes: tuple[Route, ...]
    unserved: dict[int, str]
    direct_seconds: dict[int, float] = field(default_factory=dict)
    curves: dict[int, Curve] = field(default_factory=dict)
    streets: tuple[Shape, ...] = ()
    map_names: tuple[MapName, ...] = ()
    search: dict[str, str | bool | int | float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    ignored_columns: tuple[str, ...] = ()
    set_aside: tuple[SetAside, ...] = ()
    day: ServiceDay | None = None
    minute: float = 60
    sources: dict[str, str] = field(default_factory=dict)
    road_graph: str = ""
    matrix_drives: MatrixDrives | None = None
    promises: dict[int, Window] | None = None
    driven: bool = False
    changes: tuple[Change, ...] | None = None
    service: ServiceArea | None = None

    @cached_property
    def rides(self) -> dict[int, Ride]:
        """The ride of each served request."""
        rides = {}
        for route in self.routes:
            pickups = {rider: visit.start for visit in route.visits for rider in visit.boarding}
            for visit in route.visits:
                for rider in pickups.keys() & visit.alighting:
                    rides[rider] = Ride(route.vehicle, pickups[rider], visit.start)
        return rides

    @cached_property
    def rows(self) -> list[int | SetAside]:
        """For each row of the table of requests, its request's number, or why it has none."""
        numbers = iter(range(len(self.requests)))
        rows: list[int | SetAside] = []
        for one in sorted(self.set_aside, key=lambda one: one.position):
            rows += islice(numbers, max(one.position - len(rows), 0))
            rows.append(one)
        return [*rows, *numbers]

    @cached_property
    def on_roads(self) -> bool:
        """Whether its legs follow roads. On a matrix and in a benchmark file they are straight."""
        return all(stop.road_point for stop in self.stops)

    @property
    def is_benchmark(self) -> bool:
        """Whether it answers a benchmark or VROOM file, whose coordinates and units are its own."""
        return not (self.on_roads or self.matrix_drives)

    @property
    def kilometre(self) -> float:
        """A kilometre in its units of distance. For a benchmark file it is 1."""
        return 1.0 if self.is_benchmark else 1000.0

    @property
    def synthetic(self) -> bool:
        """Whether its requests were generated."""
        return self.sources.get("demand") == "synthetic"

    @cached_property
    def has_breaks(self) -> bool:
        """Whether any driver has a break during a duty."""
        return any(visit.is_break for route in self.routes for visit in route.visits)

    def on_board(self, route: Route) -> Iterator[frozenset[int]]:
        """The requests in the vehicle as it leaves each visit."""
        riders: frozenset[int] = frozenset()
        for visit in route.visits:
            riders = riders.difference(visit.alighting).union(visit.boarding)
            yield riders

    def service_end(self, visit: Visit) -> float:
        """When a visit's riders are all on and off."""
        seconds = [self.requests[rider].boarding_seconds for rider in visit.boarding]
        seconds += [self.requests[rider].alighting_seconds for rider in visit.alighting]
        stopping = self.rules.visit_seconds if visit.has_riders else 0
        return min(visit.departure, visit.start + sum(seconds) + stopping)

    def persons(self, riders: Iterable[int]) -> int:
        """How many people some requests are."""
        return sum(map(self._persons.__getitem__, riders))

    @cached_property
    def _persons(self) -> list[int]:
        return [request.persons for request in self.requests]
