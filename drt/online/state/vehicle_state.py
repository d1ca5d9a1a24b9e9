"""Where a vehicle is, and what it has done."""

from dataclasses import dataclass, field, replace

from drt.model.times import Window
from drt.model.timetable import Leg, Visit
from drt.online.state.drives import Drive, floor_second
from drt.online.state.duty_log import DutyLog


@dataclass(kw_only=True)
class VehicleState:
    """One vehicle's day so far. Times are seconds since the service day's midnight.

    Attributes:
        stop: Where it stands, or last stood.
        ready_at: When it can leave there.
        back_by: When it must be at its end depot.
        drive: The drive that it is on, or None while it stands.
        on_board: The numbers of the bookings whose riders are in it.
        duty_start: When it first left its depot, or None if it has not.
        delayed_until: The end of its last reported delay.
        just_arrived: Whether it has come to its stop and served nobody there yet.
        broken_down: Whether it is out of service.
        diversion_tried: The stop toward which a diversion of this drive was last tried, if any.
            It is not tried again.
        rebalancing_tried: Whether a move toward demand was considered since its last rider.
        log: Its distance and its driver's breaks.
        visits: The visits that it has made, the last being that at `stop`.
        legs: The drives between those visits.
    """

    stop: int
    ready_at: float
    back_by: float
    drive: Drive | None = None
    on_board: list[int] = field(default_factory=list)
    duty_start: float | None = None
    delayed_until: float = 0.0
    just_arrived: bool = False
    broken_down: bool = False
    diversion_tried: int | None = None
    rebalancing_tried: bool = False
    log: DutyLog = field(default_factory=DutyLog)
    visits: list[Visit] = field(default_factory=list)
    legs: list[Leg] = field(default_factory=list)

    @property
    def on_duty(self) -> bool:
        """Whether it has left its depot at any time today."""
        return self.duty_start is not None

    def copy(self) -> "VehicleState":
        """The same state, which can change without this one."""
        return replace(
            self,
            on_board=list(self.on_board),
            log=replace(self.log),
            visits=list(self.visits),
            legs=list(self.legs),
        )

    def next_free(self, now: float) -> tuple[int, float]:
        """The stop and the time from which its route can be planned: after any drive under way."""
        if self.drive:
            return self.drive.destination, self.drive.expected_arrival
        return self.stop, max(self.ready_at, now)

    def leave(self, drive: Drive, max_duty_seconds: float) -> None:
        """Begin a drive. The first of the day starts the duty, which may bring `back_by` closer."""
        time = floor_second(drive.departure)
        if not self.on_duty:
            self.duty_start = drive.departure
            self.back_by = min(self.back_by, self.duty_start + max_duty_seconds)
        self.visits[-1:] = [replace(self._current_visit(time), departure=time)]
        self.set_drive(drive)
        self.just_arrived = False
        self.diversion_tried = None

    def set_drive(self, drive: Drive) -> None:
        """Put it on a drive, in place of any that it is on."""
        self.log.metres += drive.metres - (self.drive.metres if self.drive else 0)
        self.drive = drive

    def arrive(self) -> None:
        """End the drive, and record its leg and the start of a visit at its destination."""
        drive = self.drive
        assert drive
        self.stop = drive.destination
        self.ready_at = drive.arrival
        self.drive = None
        self.just_arrived = True
        self.legs.append(drive.leg())
        time = floor_second(drive.arrival)
        self.visits.append(Visit(stop=self.stop, arrival=time, start=time, departure=time))

    def serve(self, start: float, dwell: float, alighting: list[int], boarding: list[int]) -> None:
        """Let riders off and on, in a visit that begins at `start` and takes `dwell` seconds."""
        self.on_board = [rider for rider in self.on_board if rider not in alighting] + boarding
        self.ready_at = start + dwell
        self.just_arrived = False
        self.rebalancing_tried = False
        visit = replace(
            self._current_visit(start),
            alighting=tuple(alighting),
            boarding=tuple(boarding),
            start=floor_second(start),
            departure=floor_second(self.ready_at),
        )
        self.visits[-1:] = [visit]

    def record_breaks(self, breaks: list[Window], standing: Leg, *, serves_next: bool) -> None:
        """Add a visit for each of some breaks at its stop, given a leg that goes nowhere.

        If it `serves_next` at the same stop, one more visit is begun for that.
        """
        if not (breaks and self.visits):
            return
        times = [(floor_second(start), floor_second(end)) for start, end in breaks]
        last = self.visits.pop()
        arrival = last.arrival
        if last.has_riders or not self.legs:
            arrival = last.departure
            self.visits.append(last)
            self.legs.append(standing)
        stay = Visit(stop=self.stop, arrival=arrival, start=arrival, departure=arrival)
        added = []
        for start, end in times:
            added.append(replace(stay, start=start, departure=end, is_break=True))
            stay = replace(stay, arrival=end, start=end, departure=end)
        added += [stay] * serves_next
        self.visits += added
        self.legs += [standing] * (len(added) - 1)

    def _current_visit(self, time: float) -> Visit:
        """The visit at `stop`. At the start of the day or after a restart, it is made at `time`."""
        if self.visits:
            return self.visits[-1]
        return Visit(stop=self.stop, arrival=time, start=time, departure=time)
