"""Where a vehicle is, and what it has done."""

from dataclasses import dataclass, field, replace

from drt.model.timetable import Leg, Visit
from drt.online.dispatch.journeys import Journey, second_of


@dataclass(kw_only=True)
class Run:
    """One vehicle's day so far.

    Attributes:
        stop: Where it stands, or last stood.
        ready: When it can leave there.
        back_by: When it must be at its end depot.
        journey: Its drive, if it is on its way.
        aboard: The numbers of the requests on board.
        left: When it first left its depot.
        held_until: The end of its last reported delay.
        arrived: Whether it has come to its stop and served nobody there yet.
        broken: Whether it is out of service.
        looked: The last stop toward which a diversion was tried, so as not to try again.
        placed: Whether it has had its chance to move toward demand since its last rider.
        visits: The record of its visits, the last being that at `stop`.
        legs: The drives between those.
    """

    stop: int
    ready: float
    back_by: float
    journey: Journey | None = None
    aboard: list[int] = field(default_factory=list)
    left: float | None = None
    held_until: float = 0.0
    arrived: bool = False
    broken: bool = False
    looked: int = -1
    placed: bool = False
    visits: list[Visit] = field(default_factory=list)
    legs: list[Leg] = field(default_factory=list)

    @property
    def out(self) -> bool:
        """Whether its duty has begun."""
        return self.left is not None

    def anchor(self, now: float) -> tuple[int, float]:
        """Where and when it is next free to be planned."""
        if self.journey:
            return self.journey.destination, self.journey.expected
        return self.stop, max(self.ready, now)

    def leave(self, journey: Journey, max_duty_seconds: float) -> None:
        """Set off."""
        time = second_of(journey.departure)
        if not self.out:
            self.left = journey.departure
            self.back_by = min(self.back_by, self.left + max_duty_seconds)
        self.visits[-1:] = [replace(self._here(time), departure=time)]
        self.journey, self.arrived, self.looked = journey, False, -1

    def arrive(self) -> None:
        """End the journey."""
        journey = self.journey
        assert journey
        self.stop, self.ready = journey.destination, journey.arrival
        self.journey, self.arrived, time = None, True, second_of(journey.arrival)
        self.legs.append(journey.leg())
        self.visits.append(Visit(stop=self.stop, arrival=time, start=time, departure=time))

    def serve(self, start: float, dwell: float, off: list[int], on: list[int]) -> None:
        """Let riders off and on."""
        self.aboard = [rider for rider in self.aboard if rider not in off] + on
        self.ready, self.arrived, self.placed = start + dwell, False, False
        visit = replace(self._here(start), alighting=tuple(off), boarding=tuple(on))
        self.visits[-1:] = [replace(visit, start=second_of(start), departure=second_of(self.ready))]

    def _here(self, time: float) -> Visit:
        if self.visits:
            return self.visits[-1]
        return Visit(stop=self.stop, arrival=time, start=time, departure=time)
