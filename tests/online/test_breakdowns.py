"""A breakdown where no other vehicle can come alongside. The link is from 1 km to 5 km east."""

import pytest

import drt
from drt.online.dispatch.dispatcher import shared_day
from drt.online.server.database import Store
from drt.online.server.service import Service
from tests.towns import Map, csv, point, seconds_between, stops, trip

STOPS = stops(A=(100, 0), B=(500, 0), C=(5500, 0), D=(5900, 0))
FLEET = "vehicle_id,seats,depot_stop,fixed_cost\nwest,4,A,50\neast,4,D,51"
FERRY = {"highway": "", "route": "ferry", "motorcar": "yes", "duration": "00:30"}
MOTORWAY = {"highway": "motorway", "oneway": "no", "maxspeed": "10"}
TUNNEL = {"tunnel": "yes", "maxspeed": "10"}


def town(folder, link, *, beyond=None):
    roads = Map(folder)
    roads.way((0, 0), (1000, 0))
    roads.way((1000, 0), (3000, 0), (5000, 0), **link)
    roads.way((5000, 0), (5300, 0), **beyond or {})
    roads.way((5300, 0), (6000, 0))
    if link is TUNNEL:  # A street right above it is no place to meet those below.
        roads.way((0, 0), (0, 50), (1100, 50), (1100, 1), (4900, 1))
    return roads.load()


def new_dispatcher(roads):
    return drt.Dispatcher(roads, fleet=csv(FLEET), stops=STOPS, date="2026-03-02")


@pytest.fixture
def restart(tmp_path):
    """A function that stores a dispatcher's day, and returns another that has resumed it."""
    stores = [Store(tmp_path / "day.db")]

    def restart(dispatcher, roads):
        stores[-1].save(shared_day(dispatcher).live)
        stores[-1].close()
        stores.append(Store(tmp_path / "day.db"))
        dispatcher = new_dispatcher(roads)
        Service(dispatcher, stores[-1], 0)
        return dispatcher

    yield restart
    stores[-1].close()


def under_way(roads, now):
    dispatcher = new_dispatcher(roads)
    answer = dispatcher.book(trip("a", "BC", "08:00"))
    assert answer.vehicle_id == "west"
    dispatcher.advance(now)
    return dispatcher, answer


@pytest.mark.parametrize("restarts", [False, True])
@pytest.mark.parametrize("now", ["08:14", "08:25", "08:38"])
def test_a_rider_on_a_ferry_is_fetched_from_the_far_quay_once_it_docks(
    tmp_path, now, restarts, restart
):
    roads = town(tmp_path, FERRY)
    dispatcher, before = under_way(roads, now)
    if restarts:
        dispatcher = restart(dispatcher, roads)
    (answer,) = dispatcher.break_down("west")
    pickup = dispatcher.next_stops("east")[0]
    assert (pickup["lon"], pickup["lat"]) == pytest.approx(point(5000), abs=1e-5)
    # The last 500 m are all that was left of the ride when the ferry docked.
    assert 0 < seconds_between(answer.pickup_time, before.dropoff_time) < 120
    assert "on a ferry" in answer.flag
    plan = dispatcher.finish()
    assert plan.summary.served[0] == 1
    assert restarts or plan.check() == []  # The record of past drives is not stored.


def test_a_rider_who_is_waiting_for_the_ferry_is_fetched_on_the_near_side(tmp_path):
    dispatcher, _ = under_way(town(tmp_path, FERRY), "08:03")
    dispatcher.break_down("west")
    (pickup,) = (visit for visit in dispatcher.next_stops("east") if visit["boarding_ids"] == ["a"])
    assert point(500)[0] <= pickup["lon"] <= point(1000)[0]


@pytest.mark.parametrize("restarts", [False, True])
@pytest.mark.parametrize(
    ("link", "beyond"),
    [(MOTORWAY, None), (TUNNEL, None), (FERRY, MOTORWAY)],
    ids=["motorway", "tunnel", "ferry to a motorway"],
)
def test_a_rider_where_no_vehicle_may_stop_is_stranded(tmp_path, link, beyond, restarts, restart):
    roads = town(tmp_path, link, beyond=beyond)
    dispatcher, _ = under_way(roads, "08:15")
    if restarts:
        dispatcher = restart(dispatcher, roads)
    (answer,) = dispatcher.break_down("west")
    assert (answer.stage, answer.vehicle_id, answer.pickup_time) == ("stranded", None, None)
    assert "where no other may stop" in answer.flag

    # A cancellation and a restart both look again for vehicles for the stranded.
    assert dispatcher.book(trip("b", "CD", "10:00")).status == "accepted"
    dispatcher.cancel("b")
    if restarts:
        dispatcher = restart(dispatcher, roads)
    assert dispatcher.flagged() == [answer]
    plan = dispatcher.finish()
    assert plan.riders.reason[0] == answer.flag
    assert restarts or plan.check() == []
