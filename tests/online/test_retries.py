"""A request whose id is known already."""

import pytest

import drt
from drt.online.dispatch.dispatcher import shared_day
from tests.online.test_booking import address
from tests.towns import TWO_VANS, line_dispatcher, point, trip

FIRST = trip("a", "BD", "08:00")


@pytest.mark.parametrize(
    "again",
    [
        FIRST,
        {"request_id": "a"},
        trip("a", "BD", "8:00:00", passengers=1.0, wheelchairs=""),
        trip("a", "BD", pickup_earliest="08:00", pickup_latest="08:15"),
        {"Request ID": "a", "from_stop": "B", "to_stop": "D", "depart_at": "08:00"},
        FIRST | {"attempt": 2, "booked_at": "07:01"},
    ],
)
def test_the_same_trip_gets_its_first_answer_however_it_is_typed(again):
    dispatcher = line_dispatcher(now="07:00")
    first = dispatcher.book(FIRST)
    dispatcher.advance("08:02")
    assert dispatcher.book(again) == first
    assert len(dispatcher.finish().riders) == 1


@pytest.mark.parametrize(
    "other",
    [
        trip("a", "CD", "08:00"),
        trip("a", "BE", "08:00"),
        trip("a", "BD", "08:01"),
        trip("a", "BD", arrive_by="08:00"),
        trip("a", "BD", "nonsense"),
        FIRST | {"passengers": 2},
        FIRST | {"wheelchairs": 1},
        FIRST | {"max_ride_minutes": 5},
        address("a", 1500, 4250, "08:00"),
    ],
)
def test_another_trip_is_refused_and_changes_nothing(other):
    dispatcher = line_dispatcher()
    first = dispatcher.book(FIRST)
    with pytest.raises(drt.InputError, match=r"'a' is taken by another trip.*a new id"):
        dispatcher.book(other)
    assert dispatcher.look_up("a") == first
    day = shared_day(dispatcher)
    assert len(day.inputs.registry) == len(day.live.travel)


@pytest.mark.parametrize(("event", "status"), [("cancel", "cancelled"), ("no_show", "no-show")])
def test_a_retry_after_a_withdrawal_promises_no_vehicle(event, status):
    dispatcher = line_dispatcher()
    dispatcher.book(FIRST)
    getattr(dispatcher, event)("a")
    answer = dispatcher.book(FIRST)
    assert (answer.status, answer.vehicle_id, answer.pickup_time) == (status, None, None)
    assert dispatcher.next_stops("van") == []


def test_a_retry_after_a_breakdown_is_still_known_and_shows_the_flag():
    dispatcher = line_dispatcher(TWO_VANS)
    broken = dispatcher.book(FIRST).vehicle_id
    dispatcher.advance("08:02")
    (flagged,) = dispatcher.break_down(broken)
    assert dispatcher.book(trip("a", "BD", "8:00")) == flagged


def test_a_request_with_no_stop_in_reach_keeps_its_id_too():
    dispatcher = line_dispatcher(rules={"max_walk_metres": 100})
    first = dispatcher.book(address("a", 1500, 4500, "08:00"))
    assert first.status == "rejected"
    assert dispatcher.book(address("a", 1500, 4500, "8:00")) == first
    with pytest.raises(drt.InputError, match="another trip, which is rejected"):
        dispatcher.book(address("a", 1500, 4500, "08:00") | {"origin_lon": point(2500)[0]})
