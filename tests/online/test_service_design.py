"""Walks to stops, zones and booking notice on a live day, on the straight road."""

from contextlib import closing
from dataclasses import replace

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import drt
from drt.model.transit import Connection, LineCall, LineRide, TransitTrip
from drt.online.dispatch.dispatcher import shared_day
from drt.online.server.database import Store
from tests.online.test_booking import address
from tests.online.test_journeys import EARLY_VAN
from tests.towns import LINE_STOPS, ONE_VAN, csv, line_day, line_road, point, trip

WALKING = drt.Rules(max_walk_metres=700)
# From 400 m past B and 600 m before C, to 400 m before F and 600 m past E.
WALKER = address("a", 1400, 4600, "08:00")


def dispatcher_with(stops=LINE_STOPS, fleet=ONE_VAN, **options):
    return drt.Dispatcher(line_road(), fleet=csv(fleet), stops=stops, date="2026-03-02", **options)


def restarted(dispatcher, path, **options):
    with closing(Store(path / "day.db")) as store:
        store.save(shared_day(dispatcher).live)
        again = dispatcher_with(**options)
        store.resume(shared_day(again))
    return again


def zone(**columns):
    shape = shapely.box(*point(-100, -100), *point(6500, 100))
    return gpd.GeoDataFrame([{"zone_id": "west", **columns}], geometry=[shape], crs=4326)


@pytest.mark.parametrize(("price", "stops"), [(1000, ("B", "F")), (0, ("B", "E"))])
def test_the_cheapest_pair_of_stops_is_promised_and_simulated(price, stops):
    costs = drt.Costs(walk_cost_per_hour=price)
    dispatcher = dispatcher_with(rules=WALKING, costs=costs, objective="cost")
    answer = dispatcher.book(WALKER)
    assert (answer.origin_stop, answer.destination_stop) == stops
    assert tuple(one["stop_id"] for one in dispatcher.next_stops("van")) == stops
    assert not shared_day(dispatcher).live.requests[0].alternatives
    problem = line_day(pd.DataFrame([WALKER]), rules=WALKING, costs=costs)
    for plan in (dispatcher.finish(), drt.simulate(problem, objective="cost")):
        assert (tuple(plan.visits.stop_id[1:3]), plan.check()) == (stops, [])


def test_an_answer_says_where_to_walk():
    stops = LINE_STOPS.assign(name=LINE_STOPS.stop_id.map({"B": "Market"}))
    dispatcher = dispatcher_with(stops, rules=drt.Rules(max_walk_metres=450))
    assert dispatcher.book(WALKER).walk == (
        "Walk 400 m (7 min) to Market (stop B). Get off at stop F, and walk 400 m (7 min)."
    )
    assert dispatcher.book(trip("b", "BD", "09:00")).walk is None
    assert dispatcher_with().book(WALKER).origin_stop is None


SHORT_RANGE = "vehicle_id,seats,depot_stop,range_km\nvan,8,A,9"  # As far as E and back.


def test_a_farther_stop_is_taken_if_only_that_fits_and_outlasts_a_retry_and_a_restart(tmp_path):
    options = {"fleet": SHORT_RANGE, "rules": WALKING, "costs": drt.Costs(walk_cost_per_hour=1000)}
    dispatcher = dispatcher_with(**options)
    first = dispatcher.book(WALKER)
    assert first.destination_stop == "E"
    again = restarted(dispatcher, tmp_path, **options)
    assert again.look_up("a") == again.book(WALKER | {"depart_at": "8:00"}) == first
    shared_day(again).live.bookings[0].columns = None  # As for a way back, which is never sent.
    assert again.book(WALKER) == first
    assert again.finish().check() == []


def test_each_ride_of_a_journey_gets_its_own_stops():
    costs = drt.Costs(walk_cost_per_hour=0)
    dispatcher = dispatcher_with(fleet=EARLY_VAN, rules=WALKING, costs=costs)
    dispatcher.book(WALKER | {"return_at": "12:00"})
    assert dispatcher.look_up("a-return").origin_stop == "E"
    too_late = dispatcher.book(WALKER | {"request_id": "b", "return_at": "15:30"})
    assert (too_late.status, too_late.origin_stop, too_late.walk) == ("rejected", None, None)
    assert not any(one.alternatives for one in shared_day(dispatcher).live.requests)
    plan = dispatcher.finish()
    assert (plan.summary.served[0], plan.check()) == (2, [])


def test_a_rejection_explains_the_nearest_stops_that_a_vehicle_could_serve():
    dispatcher = dispatcher_with(fleet=SHORT_RANGE, rules=WALKING)
    dispatcher.book(trip("full", "AE", "08:05", passengers=8))
    assert dispatcher.book(WALKER).reason.startswith("No room in this plan")


@pytest.mark.parametrize(("time", "status"), [("08:25", "accepted"), ("08:05", "rejected")])
def test_a_retry_is_known_after_its_booking_notice_has_passed(time, status):
    dispatcher = dispatcher_with(service=zone(notice_minutes=30))
    dispatcher.advance("08:00")
    first = dispatcher.book(trip("a", "BD", time))
    assert first.status == status
    dispatcher.advance("08:29")
    assert dispatcher.book(trip("a", "BD", time[1:])) == first


@pytest.mark.parametrize(
    ("first", "other"),
    [
        ({"pickup_earliest": "07:00"}, {"pickup_earliest": "07:30"}),  # Both are cut to 08:00.
        ({"destination_stop": "K"}, {"destination_stop": "K", "max_ride_minutes": 30}),
    ],
)
def test_trips_that_the_service_treats_alike_are_no_retries_of_each_other(first, other):
    dispatcher = dispatcher_with(service=zone(open="08:00-18:00"))
    request = trip("a", "BD", pickup_earliest="08:00", pickup_latest="08:30")
    dispatcher.book(request | first)
    with pytest.raises(drt.InputError, match="taken by another trip"):
        dispatcher.book(request | other)


def test_zones_and_the_way_by_fixed_lines_outlast_a_restart(tmp_path):
    dispatcher = dispatcher_with(service=zone())
    dispatcher.book(trip("inside", "BD", "08:00"))
    dispatcher.book(trip("outside", "BK", "08:00"))
    call = LineCall(stop_id="s", name="Station", point=point(0), time=29000.0)
    ride = LineRide(line="30", trip_id="t", boarding=call, alighting=call)
    way = Connection(departure=28800.0, arrival=30000.0, rides=(ride,))
    transit = TransitTrip(origin=point(0), destination=point(9), wanted=28800.0, by_lines=way)
    for name in ("inside", "outside"):
        booking = shared_day(dispatcher).live.booking_of(name)
        booking.request = replace(booking.request, transit=transit)
    live = shared_day(restarted(dispatcher, tmp_path, service=zone())).live
    inside, outside = (live.booking_of(name).request for name in ("inside", "outside"))
    assert (inside.zones, inside.transit, outside.transit) == (("west",), transit, transit)
