"""The search of the lines against one of a time-expanded graph, on random feeds.

The plain search reads the drawn timetable and not its files, and goes only forward in time.
"""

import math
import random
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

from drt.inputs.gtfs.calendars import WEEKDAYS
from drt.model.times import clock
from network.geometry import displacement
from network.walking import footways_of
from tests.towns import line_road, point
from tests.transit.feeds import day_with, write_feed

HOUR = 3600
WALK_METRES = 900  # At the default pace, a metre takes a second.
DAYS_OF_SERVICE = {"daily": (-1, 0, 1, 2), "sunday": (-1,), "monday": (0,), "tuesday": (1,)}
CALENDAR = f"""service_id,{",".join(WEEKDAYS)},start_date,end_date
    daily,1,1,1,1,1,1,1,20260101,20261231
    sunday,1,0,0,0,0,0,1,20260101,20261231
    tuesday,0,1,0,0,0,0,0,20260101,20261231"""
EXCEPTIONS = "service_id,date,exception_type\nsunday,20260302,2\nmonday,20260302,1"


class Halt(NamedTuple):
    feed: int
    id: str
    station: str
    point: tuple


class Event(NamedTuple):
    halt: Halt
    arrival: int
    departure: int
    board: bool
    alight: bool


class Run(NamedTuple):
    trip: str
    route: str
    events: tuple


def text(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def draw_feed(rng, number, folder, hour):
    """Write a feed whose trips start around an `hour`. Return its runs and its transfer rules."""
    halts = [
        Halt(number, f"s{one}", rng.choice(["", "", "", "hub"]), point(rng.randrange(50, 6000)))
        for one in range(9)
    ]
    runs, trips, calls, frequencies = [], [], [], []
    for route in "abcd":
        path = [rng.choice(halts) for _ in range(rng.randint(2, 6))]  # It may loop.
        for count in range(6):
            trip = f"{route}{count}"
            service = rng.choice([*DAYS_OF_SERVICE, "daily", "daily"]) if trips else "daily"
            trips.append((trip, route, service))
            time = first = (hour * HOUR + 60 * rng.randrange(-90, 90)) % (25 * HOUR)
            events = []
            for halt in path:
                leaves = time + 60 * rng.choice([0, 0, 1, 9]) * bool(events)
                events.append(Event(halt, time, leaves, rng.random() > 0.1, rng.random() > 0.1))
                time = leaves + 60 * rng.choice([0, 1, 2, 4, 25])  # So some overtake others.
            calls += [
                (trip, 5 * at, one.halt.id, clock(one.arrival), clock(one.departure),
                 int(not one.board), int(not one.alight))
                for at, one in enumerate(events)
            ]  # fmt: skip
            shifts = [0]
            if rng.random() < 0.15:
                frequencies.append((trip, clock(first + 600), clock(first + 3600), 1000))
                shifts = [600, 1600, 2600]
            for shift in (
                one + 24 * HOUR * day for one in shifts for day in DAYS_OF_SERVICE[service]
            ):
                moved = (
                    one._replace(arrival=one.arrival + shift, departure=one.departure + shift)
                    for one in events
                )
                runs.append(Run(trip, route, tuple(moved)))
    places = [one.id for one in halts] + ["hub"] * any(one.station for one in halts)

    def side():
        trip, route, _ = rng.choice(trips)
        return rng.choice(places), *rng.choice([("", ""), ("", ""), (route, ""), ("", trip)])

    kinds = [(0, ""), (1, ""), (2, 60), (2, 900), (3, ""), (3, "")]
    rules = [(side(), side(), *rng.choice(kinds)) for _ in range(40)]
    rng.shuffle(calls)
    stop_rows = [(one.id, *one.point, one.station, 0) for one in halts] + [
        ("hub", *point(0), "", 1)
    ]
    write_feed(
        folder,
        calendar=CALENDAR,
        calendar_dates=EXCEPTIONS,
        routes=text("route_id", "abcd"),
        stops=text("stop_id,stop_lon,stop_lat,parent_station,location_type", stop_rows),
        trips=text("trip_id,route_id,service_id", trips),
        stop_times=text(
            "trip_id,stop_sequence,stop_id,arrival_time,departure_time,pickup_type,drop_off_type",
            calls,
        ),
        frequencies=text("trip_id,start_time,end_time,headway_secs", frequencies),
        transfers=text(
            "from_stop_id,from_route_id,from_trip_id,to_stop_id,to_route_id,to_trip_id,"
            "transfer_type,min_transfer_time",
            [(*first, *second, *rest) for first, second, *rest in rules],
        ),
    )
    return runs, rules


class PlainSearch:
    def __init__(self, runs, rules, least_seconds):
        self.rules = rules
        self.least_seconds = least_seconds
        self.footways = footways_of(line_road())
        self.boardings = [
            (run, at) for run in runs for at, one in enumerate(run.events[:-1]) if one.board
        ]
        self.walk = cache(self._walk)
        self.change = cache(self._change)
        self.arrival = cache(self._arrival)

    def _walk(self, start, end, limit):
        metres = self.footways.metres_within([start], [end], limit)[0, 0]
        return math.ceil(round(metres, 1)) if metres else math.inf

    def _change(self, arriving, leaving):
        """The seconds between two (halt, route, trip)."""
        first, second = arriving[0], leaving[0]
        straight = math.ceil(
            math.hypot(*displacement(np.array(first.point), np.array(second.point)))
        )
        walk = self.walk(first.point, second.point, WALK_METRES / 2)
        if first.feed != second.feed:
            return max(walk, self.least_seconds)
        if first == second or first.station == second.station != "":
            walk = straight

        def fits(side, halt, route, trip):
            return (
                side[0] in (halt.id, halt.station)
                and side[1] in ("", route)
                and side[2] in ("", trip)
            )

        def rank(rule):
            stops, routes, trips = zip(*rule[:2], strict=True)
            return -trips.count(""), -routes.count(""), -stops.count("hub")

        found = [
            one
            for one in self.rules[first.feed]
            if fits(one[0], *arriving) and fits(one[1], *leaving)
        ]
        if not found:
            return max(walk, self.least_seconds)
        *_, kind, seconds = max(reversed(found), key=rank)
        on_foot = max(straight if walk == math.inf else walk, self.least_seconds)
        return [on_foot, 0, seconds, math.inf][kind]

    def _arrival(self, boarding, goal, changes):
        """The earliest arrival at a goal after one of the boardings, with some changes left."""
        run, at = self.boardings[boarding]
        best = math.inf
        for off in (one for one in run.events[at + 1 :] if one.alight):
            best = min(best, off.arrival + self.walk(off.halt.point, goal, WALK_METRES))
            for number, (other, place) in enumerate(self.boardings if changes else ()):
                on = other.events[place]
                spare = on.departure - off.arrival
                ends = (off.halt, run.route, run.trip), (on.halt, other.route, other.trip)
                if 0 <= spare <= 6 * HOUR and self.change(*ends) <= spare:
                    best = min(best, self.arrival(number, goal, changes - 1))
        return best

    def seconds(self, trip, changes):
        best = self.walk(trip.origin, trip.destination, 2 * WALK_METRES)
        for number, (run, at) in enumerate(self.boardings):
            on = run.events[at]
            leaves = on.departure - self.walk(trip.origin, on.halt.point, WALK_METRES)
            if abs(leaves - trip.wanted) > 6 * HOUR:
                continue
            arrives = self.arrival(number, trip.destination, changes)
            if trip.arrive_by and arrives <= trip.wanted:
                best = min(best, trip.wanted - leaves)
            elif not trip.arrive_by and leaves >= trip.wanted:
                best = min(best, arrives - trip.wanted)
        return best if best <= 6 * HOUR else None

    def can_be_travelled(self, trip):
        """Whether a trip's way is made of real runs, with time for each walk and change."""
        way = trip.by_lines
        ready = [None]  # Where and when the rider may have got off so far.
        for ride in way.rides:
            ready = [
                ((off.halt, run.route, run.trip), off.arrival)
                for run, at in self.boardings
                if run.trip == ride.trip_id
                and ((on := run.events[at]).halt.point, on.departure) == _spot(ride.boarding)
                and any(
                    last[1] + self.change(last[0], (on.halt, run.route, run.trip)) <= on.departure
                    if last
                    else way.departure + self.walk(trip.origin, on.halt.point, WALK_METRES)
                    == on.departure
                    for last in ready
                )
                for off in run.events[at + 1 :]
                if off.alight and (off.halt.point, off.arrival) == _spot(ride.alighting)
            ]
        return any(
            time + self.walk(end[0].point, trip.destination, WALK_METRES) == way.arrival
            for end, time in ready
        )


def _spot(call):
    return pytest.approx(call.point, abs=1e-9), call.time


@pytest.mark.parametrize("seed", range(12))
def test_every_way_is_as_quick_as_the_plain_search_finds_and_can_be_travelled(seed, tmp_path):
    rng = random.Random(seed)
    hour = (9, 24, 1)[seed % 3]
    changes = (2, 1, 3, 2)[seed % 4]
    least_minutes = rng.choice([0, 3])
    folders = [tmp_path / f"feed{number}" for number in range(1 + seed % 2)]
    runs, rules = zip(*(draw_feed(rng, *one, hour) for one in enumerate(folders)), strict=True)
    doors = [point(east) for east in range(130, 6000, 1111)]
    rows = []
    for number in range(60):
        origin, destination = rng.sample(doors, 2)
        time = clock(max(600, hour * HOUR + rng.randrange(-2 * HOUR, 3 * HOUR)))
        rows.append((*origin, *destination, *((time, ""), ("", time))[number % 2]))
    columns = "origin_lon origin_lat destination_lon destination_lat depart_at arrive_by"
    day = day_with(
        folders,
        pd.DataFrame(rows, columns=columns.split()),
        transit_walk_metres=WALK_METRES,
        transit_change_minutes=least_minutes,
        transit_max_changes=changes,
    )
    plain = PlainSearch([run for feed in runs for run in feed], rules, 60 * least_minutes)
    trips = [request.transit for request in day.requests]
    assert [one.seconds_by_lines for one in trips] == [plain.seconds(one, changes) for one in trips]
    ridden = [one for one in trips if one.by_lines and one.by_lines.rides]
    assert all(map(plain.can_be_travelled, ridden))
    assert {one.arrive_by for one in ridden} == {True, False}
    assert 1 < max(len(one.by_lines.rides) for one in ridden) <= changes + 1
