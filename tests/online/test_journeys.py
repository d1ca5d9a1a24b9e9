"""Journeys on a live day, on the straight road, where a kilometre takes 100 s."""

import pytest

from tests.towns import TWO_VANS, line_dispatcher, seconds_between, trip

EARLY_VAN = "vehicle_id,seats,depot_stop,shift_end\nvan,8,A,14:00"
AT_BOTH_ENDS = "vehicle_id,seats,depot_stop,shift_start\nfirst,8,A,07:00\nsecond,8,K,08:20"


def out_and_back(fleet=AT_BOTH_ENDS, *, limit=None, **options):
    """A rider who is on the way to K at 08:05, and wants to leave there again at 08:40."""
    dispatcher = line_dispatcher(fleet, **options)
    ride = trip("a", "BK", "08:00", return_at="08:40", max_ride_minutes=limit)
    assert dispatcher.book(ride).vehicle_id == "first"
    dispatcher.advance("08:05")
    return dispatcher


def is_in_turn(plan):
    out, back = plan.riders.itertuples()
    return seconds_between(out.dropoff_time, back.pickup_time) >= 0


@pytest.mark.parametrize(("reassign", "limit"), [(True, None), (False, None), (True, 120)])
def test_a_return_waits_for_its_rider_whom_a_delay_makes_late(reassign, limit):
    dispatcher = out_and_back(reassign=reassign, limit=limit)
    flags = {one.request_id: one.flag for one in dispatcher.delay("first", minutes=60)}
    assert flags["a-return"].startswith("Request a-return must wait for a, which runs late. The")
    plan = dispatcher.finish()
    assert (plan.summary.served[0], is_in_turn(plan)) == (2, True)


def test_a_return_that_can_wait_within_its_promise_is_not_flagged():
    dispatcher = out_and_back()
    assert [one.request_id for one in dispatcher.delay("first", minutes=30)] == ["a"]
    assert is_in_turn(dispatcher.finish())


@pytest.mark.parametrize("rules", [{}, {"late_cost_per_minute": 1}])
def test_a_rider_whom_a_breakdown_sets_down_after_their_turn_is_fetched_and_taken_back(rules):
    dispatcher = out_and_back(rules=rules)
    dispatcher.delay("first", minutes=90)
    dispatcher.advance("09:00")
    assert [one.stage for one in dispatcher.break_down("first")] == ["waiting", "waiting"]
    plan = dispatcher.finish()
    assert (plan.summary.served[0], is_in_turn(plan)) == (2, True)
    assert not any("its journey" in one for one in plan.check())


def test_a_return_that_a_breakdown_interrupts_is_still_the_later_ride():
    dispatcher = out_and_back()
    dispatcher.advance("08:45")
    dispatcher.break_down(dispatcher.look_up("a-return").vehicle_id)
    plan = dispatcher.finish()
    assert plan.summary.served[0] == 2
    assert not any("its journey" in one for one in plan.check())


def test_the_later_rides_of_a_stranded_rider_are_flagged():
    dispatcher = line_dispatcher(TWO_VANS)
    dispatcher.book(trip("out", "BD", "08:00", journey_id="j", required_vehicle="first"))
    dispatcher.book(trip("back", "DB", "12:00", journey_id="j"))
    out, back = dispatcher.break_down("first")
    assert (out.stage, back.stage) == ("stranded", "waiting")
    assert back.flag == "Request out, earlier in its journey, has no vehicle. Call the rider."


def test_a_rejection_names_the_accepted_rides_that_it_withdraws():
    dispatcher = line_dispatcher(EARLY_VAN)
    dispatcher.book(trip("out", "BD", "08:00", journey_id="j"))
    answer = dispatcher.book(trip("back", "DB", "15:30", journey_id="j"))
    assert answer.notes == ("Its journey's accepted request out is withdrawn. Tell the rider.",)
    assert dispatcher.book(trip("b", "BD", "09:00", return_at="15:30")).notes == ()


def test_a_rider_whose_return_was_rejected_can_book_it_for_another_time():
    dispatcher = line_dispatcher(EARLY_VAN)
    dispatcher.book(trip("out", "BD", "08:00", journey_id="j"))
    dispatcher.advance("09:00")
    assert dispatcher.book(trip("back", "DB", "15:30", journey_id="j")).status == "rejected"
    assert dispatcher.book(trip("sooner", "DB", "13:00", journey_id="j")).status == "accepted"
    assert dispatcher.finish().check() == []
