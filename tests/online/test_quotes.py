"""Quotes, on the straight road, where a kilometre takes 100 s."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

import drt
from drt.model.times import clock
from drt.online.dispatch.dispatcher import shared_day
from drt.online.server.database import Store
from tests.online.test_booking import address
from tests.online.test_journeys import EARLY_VAN
from tests.towns import line_dispatcher, trip

FLEET = "vehicle_id,seats,depot_stop\nfirst,3,A\nsecond,3,F\nthird,3,K"


def random_call(rng, name, now):
    """An urgent request between new addresses or between stops, now and then with a way back."""
    time = now + 60 * rng.integers(0, 12)
    request = trip(name, rng.choice(list("ABCDEFGHIJK"), 2, replace=False), clock(time))
    if rng.random() < 0.5:
        request = address(name, *rng.uniform(50, 9950, 2), clock(time))
    return request | {"return_at": clock(time + 2400) if rng.random() < 0.2 else None}


@pytest.mark.parametrize("rules", [{}, {"max_walk_metres": 1600}])
def test_a_quote_is_the_bookings_answer_and_leaves_no_trace_on_a_busy_day(rules):
    quoted, plain = (line_dispatcher(FLEET, rules=rules | {"window_minutes": 8}) for _ in "12")
    rng = np.random.default_rng(1)
    statuses = set()
    for number in range(60):
        now = 8 * 3600 + 110 * number
        request = random_call(rng, f"r{number}", now)
        for dispatcher in (quoted, plain):
            dispatcher.advance(clock(now))
        quoted.quote(random_call(rng, "never booked", now))
        quote = quoted.quote(request)
        assert quote == quoted.book(request) == plain.book(request)
        assert quoted.improve(iterations=10) == plain.improve(iterations=10)
        statuses.add(quote.status)
    plan, same = quoted.finish(), plain.finish()
    assert statuses == {"accepted", "rejected"}
    assert "diverted" in plan.legs.arc.tolist()
    assert plan.visits.equals(same.visits)
    assert plan.riders.equals(same.riders)
    assert shared_day(quoted).live.travel.stops == shared_day(plain).live.travel.stops
    assert plan.check() == []


def test_a_quote_needs_no_id_and_takes_none():
    dispatcher = line_dispatcher()
    dispatcher.book(trip("quote", "BD", "07:00"))
    dispatcher.book(trip("quote'-return", "BD", "07:00"))
    request = trip(None, "BD", "08:00", return_at="12:00")
    blank = dispatcher.quote(request)
    del request["request_id"]
    assert dispatcher.quote(request) == dispatcher.quote(request | {"Request ID": ""}) == blank
    assert replace(dispatcher.book(request | {"request_id": "a"}), request_id="") == blank


def test_a_quote_is_not_booked_and_gives_the_database_nothing_to_save(tmp_path):
    dispatcher = line_dispatcher()
    live = shared_day(dispatcher).live
    with closing(Store(tmp_path / "day.db")) as store:
        store.save(live)
    assert dispatcher.quote(address("a", 1500, 4500, "08:00")).status == "accepted"
    assert live.unsaved_bookings == live.unsaved_vehicles == set()
    assert dispatcher.next_stops("van") == []
    with pytest.raises(drt.InputError, match="no request 'a'"):
        dispatcher.look_up("a")


def test_a_quote_warns_of_the_ride_that_a_booking_would_withdraw_and_leaves_it_standing():
    dispatcher = line_dispatcher(EARLY_VAN)
    out = dispatcher.book(trip("out", "BD", "08:00", journey_id="j"))
    back = trip("back", "DB", "15:30", journey_id="j")
    quote = dispatcher.quote(back)
    assert (dispatcher.look_up("out"), len(dispatcher.next_stops("van"))) == (out, 2)
    assert "out is withdrawn" in quote.notes[0]
    assert dispatcher.book(back) == quote


def test_a_quote_treats_a_known_id_and_a_fault_as_a_booking_does():
    dispatcher = line_dispatcher()
    first = dispatcher.book(trip("a", "BD", "08:00"))
    assert dispatcher.quote(trip("a", "BD", "8:00")) == first
    with pytest.raises(drt.InputError, match="taken by another trip"):
        dispatcher.quote(trip("a", "CD", "08:00"))
    with pytest.raises(drt.InputError, match="depart_at"):
        dispatcher.quote(address(None, 1500, 4500, "soon"))
    day = shared_day(dispatcher)
    assert len(day.inputs.registry) == len(day.live.travel)
