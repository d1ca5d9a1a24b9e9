import pytest

import drt
from tests.towns import TWO_VANS, line_dispatcher, stories, trip


def test_a_cancellation_frees_the_place():
    dispatcher = line_dispatcher(rules={"window_minutes": 0})
    dispatcher.book(trip("a", "BK", "08:00", passengers=8))
    assert dispatcher.cancel("a") == dispatcher.cancel("a")
    assert dispatcher.look_up("a").status == "cancelled"
    assert dispatcher.book(trip("b", "BK", "08:00", passengers=8)).status == "accepted"
    plan = dispatcher.finish()
    assert (stories(plan), plan.riders.reason[0]) == ({"van": "+b -b"}, "Cancelled.")


def test_a_vehicle_turns_away_from_a_pickup_that_was_cancelled():
    dispatcher = line_dispatcher()
    dispatcher.book(trip("a", "KJ", "08:00"))
    dispatcher.book(trip("b", "EA", "09:00"))
    dispatcher.advance("07:46")
    dispatcher.cancel("a")
    plan = dispatcher.finish()
    assert (plan.summary.distance_km[0], plan.check()) == (8, [])


def test_a_rider_on_board_cannot_cancel_but_can_turn_out_not_to_have_come():
    dispatcher = line_dispatcher()
    for name, stops in (("a", "BK"), ("b", "BD")):
        dispatcher.book(trip(name, stops, "08:00"))
    dispatcher.advance("08:01")
    with pytest.raises(drt.InputError, match=r"picked up at 08:00:00\. .* report a no-show"):
        dispatcher.cancel("a")
    assert dispatcher.no_show("a").status == "no-show"
    plan = dispatcher.finish()
    assert (stories(plan), plan.summary.distance_km[0], plan.check()) == ({"van": "+b -b"}, 6, [])
    with pytest.raises(drt.InputError, match="was dropped off at"):
        dispatcher.no_show("b")


def test_a_delay_within_the_promise_flags_nobody():
    dispatcher = line_dispatcher()
    dispatcher.book(trip("a", "DF", "08:00"))
    dispatcher.advance("07:57")
    assert dispatcher.delay("van", minutes=15) == []
    assert dispatcher.look_up("a").pickup_time == "08:15:00"
    assert dispatcher.finish().check() == []


def test_another_vehicle_keeps_the_promise_of_a_late_one():
    dispatcher = line_dispatcher(TWO_VANS)
    late = dispatcher.book(trip("a", "DF", "08:00")).vehicle_id
    dispatcher.advance("07:57")
    assert dispatcher.delay(late, minutes=30) == []
    assert dispatcher.look_up("a").vehicle_id != late
    assert dispatcher.finish().check() == []


@pytest.mark.parametrize(("minutes", "missed"), [(17, "2 min"), (45, "30 min")])
def test_a_promise_that_cannot_be_kept_is_flagged_and_the_rider_still_served(minutes, missed):
    dispatcher = line_dispatcher()
    dispatcher.book(trip("a", "DF", "08:00"))
    dispatcher.book(trip("b", "DF", "10:00"))
    dispatcher.advance("07:57")
    (flagged,) = dispatcher.delay("van", minutes=minutes)
    assert flagged.flag.endswith(f"for {minutes} min. The promise may be missed by up to {missed}.")
    assert (flagged.request_id, flagged.pickup_latest) == ("a", "08:15:00")
    plan = dispatcher.finish()
    assert plan.summary[["served", "late_pickups", "on_time_share"]].iloc[0].tolist() == [2, 1, 0.5]
    assert len(plan.check()) == 1


def test_a_rider_on_board_of_a_late_vehicle_is_flagged_and_stays_on_it():
    dispatcher = line_dispatcher(TWO_VANS)
    vehicle = dispatcher.book(trip("a", "BD", "08:00", max_ride_minutes=5)).vehicle_id
    dispatcher.advance("08:01")
    (flagged,) = dispatcher.delay(vehicle, minutes=10)
    assert (flagged.vehicle_id, flagged.dropoff_time) == (vehicle, "08:14:00")
    assert "8 min 50 s" in flagged.flag


def test_after_a_breakdown_others_fetch_its_riders_and_take_over_its_bookings():
    dispatcher = line_dispatcher(TWO_VANS)
    broken = dispatcher.book(trip("a", "BK", "08:00")).vehicle_id
    assert dispatcher.book(trip("b", "JI", "08:40")).vehicle_id == broken
    dispatcher.advance("08:04:50")  # Half way between D and E.
    (flagged,) = dispatcher.break_down(broken)
    assert (flagged.request_id, flagged.stage) == ("a", "waiting")
    assert flagged.pickup_time in ("08:10:40", "08:10:41")
    assert dispatcher.book(trip("c", "HG", "09:30")).vehicle_id != broken
    with pytest.raises(drt.InputError, match="has broken down"):
        dispatcher.delay(broken, minutes=1)
    plan = dispatcher.finish()
    assert stories(plan) == {broken: "", flagged.vehicle_id: "+a -a +b -b +c -c"}
    assert plan.check() == []
    assert "broke down at 08:04:50" in plan.notes[-1]


def test_a_rider_whom_no_vehicle_can_take_is_flagged_and_not_dropped():
    dispatcher = line_dispatcher()
    dispatcher.book(trip("a", "BK", "08:00"))
    (flagged,) = dispatcher.break_down("van")
    assert (flagged.status, flagged.stage, flagged.vehicle_id) == ("accepted", "stranded", None)
    assert dispatcher.book(trip("b", "BK", "09:00")).reason == "No vehicle is in service."
    assert "no vehicle can take this request" in dispatcher.finish().riders.reason[0]


def test_a_stranded_rider_gets_the_place_that_a_cancellation_frees():
    fleet = "vehicle_id,seats,depot_stop,shift_end\nfirst,8,A,08:40\nsecond,8,A,08:40"
    dispatcher = line_dispatcher(fleet)
    broken = dispatcher.book(trip("a", "BK", "08:00", passengers=8)).vehicle_id
    dispatcher.book(trip("b", "BK", "08:00", passengers=1))
    assert dispatcher.break_down(broken)[0].stage == "stranded"
    dispatcher.cancel("b")
    (found,) = dispatcher.flagged()
    assert (found.stage, found.pickup_time) == ("waiting", "08:00:00")
    assert found.flag.endswith("A vehicle has been found since.")


def test_unknown_ids_and_senseless_delays_are_refused():
    dispatcher = line_dispatcher()
    for call, message in (
        (lambda: dispatcher.cancel("a"), "There is no request 'a'"),
        (lambda: dispatcher.break_down("bus"), "There is no vehicle 'bus'"),
        (lambda: dispatcher.delay("van", minutes=float("nan")), "minutes is nan"),
    ):
        with pytest.raises(drt.InputError, match=message):
            call()


@pytest.mark.parametrize("reassign", [True, False])
def test_a_vehicle_held_up_at_its_depot_does_not_hide_its_twin(reassign):
    dispatcher = line_dispatcher(TWO_VANS, now="07:30", reassign=reassign)
    dispatcher.book(trip("a", "DF", "08:00"))
    assert dispatcher.delay("first", minutes=42) == []
    assert dispatcher.look_up("a").vehicle_id == "second"


@pytest.mark.parametrize(("now", "pickup"), [("07:57", "08:10:00"), ("06:00", "08:00:00")])
def test_a_delay_runs_from_now_and_counts_once_if_it_is_reported_twice(now, pickup):
    dispatcher = line_dispatcher("vehicle_id,seats,depot_stop,shift_start\nvan,8,A,07:55")
    dispatcher.book(trip("a", "DF", "08:00"))
    dispatcher.advance(now)
    for _ in range(2):
        dispatcher.delay("van", minutes=10)
    assert dispatcher.look_up("a").pickup_time == pickup


def test_a_breakdown_after_a_delay_still_tells_the_whole_lateness():
    dispatcher = line_dispatcher(TWO_VANS)
    dispatcher.book(trip("a", "BD", "08:00", max_ride_minutes=5))
    dispatcher.advance("08:00:40")
    dispatcher.delay("first", minutes=30)
    assert "missed by up to 28 min 50 s" in dispatcher.break_down("first")[0].flag


def test_a_rejected_rider_cannot_fail_to_show():
    dispatcher = line_dispatcher()
    dispatcher.book(trip("a", "BD", "08:00", passengers=9))
    with pytest.raises(drt.InputError, match="was rejected"):
        dispatcher.no_show("a")
