"""Reading the routes that a user's function gives by id, and refusing malformed ones."""

import reprlib
from collections.abc import Iterable, Mapping, Set

import numpy as np

from drt.engine.activities import Kind
from drt.engine.itinerary import EMPTY, STEP, Itinerary, requests_in
from drt.model.problem import Problem
from drt_base.errors import InputError

_TWICE = "List each of its requests twice: first for the pickup, and then for the drop-off."


class RouteReader:
    """Turns the ids of a problem's vehicles and requests into the engine's numbers."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._vehicles = {one.id: number for number, one in enumerate(problem.vehicles)}
        self._requests = {one.id: number for number, one in enumerate(problem.requests)}

    def route(self, vehicle_id: object, route: object) -> tuple[int, Itinerary]:
        """A vehicle's number, and the itinerary of its route, in which no steps share a visit.

        Raises:
            InputError: If an id is unknown, or a request is not on the route exactly twice.
        """
        vehicle = number_of(self._vehicles, vehicle_id, "vehicle")
        if isinstance(route, str | bytes | Set | Mapping) or not isinstance(route, Iterable):
            raise InputError(
                f"The route of vehicle {vehicle_id} is {reprlib.repr(route)}, which is no list of "
                f"request ids. {_TWICE}"
            )
        numbers = [number_of(self._requests, one, "request") for one in route]
        counts: dict[int, int] = {}
        kinds = []
        for number in numbers:
            kinds.append(Kind.DROPOFF.value if number in counts else Kind.PICKUP.value)
            counts[number] = counts.get(number, 0) + 1
        for number, count in counts.items():
            if count != 2:
                raise InputError(
                    f"The route of vehicle {vehicle_id} has request "
                    f"{self._problem.requests[number].id} "
                    f"{'once' if count == 1 else f'{count} times'}. {_TWICE}"
                )
        itinerary = np.zeros(len(numbers), STEP)
        itinerary["request"] = numbers
        itinerary["kind"] = kinds
        return vehicle, itinerary

    def fleet(self, routes: object) -> list[Itinerary]:
        """The itinerary of every vehicle, from the routes of some by their ids.

        Raises:
            InputError: If `routes` is no mapping, one is malformed, or two have the same request.
        """
        if not isinstance(routes, Mapping):
            raise InputError(
                f"It is {reprlib.repr(routes)}. Return a dictionary from vehicle ids to routes, "
                'such as {"van": ["a", "b", "b", "a"]}.'
            )
        itineraries = [EMPTY] * len(self._vehicles)
        served_by: dict[int, object] = {}
        for vehicle_id, route in routes.items():
            vehicle, itinerary = self.route(vehicle_id, route)
            itineraries[vehicle] = itinerary
            for number in requests_in([itinerary]).tolist():
                if number in served_by:
                    raise InputError(
                        f"Request {self._problem.requests[number].id} is on the routes of both "
                        f"{served_by[number]} and {vehicle_id}. Give it to one vehicle."
                    )
                served_by[number] = vehicle_id
        return itineraries


def number_of(numbers: Mapping[str, int], given: object, kind: str) -> int:
    """The number of the `request`, `vehicle` or `stop` with an id that a user gave.

    Raises:
        InputError: If there is none with that id.
    """
    if isinstance(given, str) and given in numbers:
        return numbers[given]
    example = f", which are texts such as {next(iter(numbers))!r}" if numbers else ""
    raise InputError(
        f"There is no {kind} {reprlib.repr(given)}. Use the ids in the index of the view's "
        f"{kind}s{example}."
    )
