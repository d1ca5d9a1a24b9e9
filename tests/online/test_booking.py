"""On the line road a stop is 100 s from the next, a visit takes 30 s and a passenger 10 s."""

import threading

import pytest

import drt
from drt.online.dispatch.dispatcher import shared_day
from drt.online.events import reoptimisation
from tests.towns import TWO_VANS, line_dispatcher, point, seconds_between, stories, trip


def address(name, origin, destination, depart_at):
    (lon, lat), (to_lon, to_lat) = point(origin), point(destination)
    ends = {"origin_lon": lon, "origin_lat": lat, "destination_lon": to_lon}
    return {"request_id": name, **ends, "destination_lat": to_lat, "depart_at": depart_at}


def test_an_accepted_request_is_promised_a_window_and_goes_through_its_stages():
    dispatcher = line_dispatcher(now="07:00")
    answer = dispatcher.book(trip("a", "BD", "08:00"))
    assert (answer.status, answer.vehicle_id, answer.stage) == ("accepted", "van", "waiting")
    assert (answer.pickup_earliest, answer.pickup_latest) == ("08:00:00", "08:15:00")
    assert (answer.pickup_time, answer.dropoff_time) == ("08:00:00", "08:04:00")
    first, second = dispatcher.next_stops("van")
    assert (first["stop_id"], first["leave_at"], first["boarding_ids"]) == ("B", "07:58:20", ["a"])
    assert (second["start"], second["alighting_ids"]) == ("08:04:00", ["a"])
    dispatcher.advance("08:02")
    assert dispatcher.look_up("a").stage == "on board"
    dispatcher.advance("08:04")
    assert dispatcher.look_up("a").stage == "delivered"
    assert dispatcher.finish().check() == []


@pytest.mark.parametrize(("minutes", "seconds"), [(None, 900), (5, 300), (0, 0)])
def test_a_wide_request_is_promised_a_narrow_window(minutes, seconds):
    dispatcher = line_dispatcher(promise_minutes=minutes)
    answer = dispatcher.book(trip("a", "BD", pickup_earliest="08:00", pickup_latest="11:00"))
    assert seconds_between(answer.pickup_earliest, answer.pickup_latest) == seconds
    assert answer.pickup_earliest <= answer.pickup_time <= answer.pickup_latest


def test_a_rejection_names_the_blocker_and_a_time_that_can_be_booked():
    dispatcher = line_dispatcher(rules={"window_minutes": 0})
    dispatcher.book(trip("a", "BA", "08:00"))
    answer = dispatcher.book(trip("b", "KJ", "08:05"))
    assert (answer.status, answer.nearest_pickup) == ("rejected", "08:20:00")
    assert answer.reason.startswith("No room in this plan: the best placed vehicle, van, would")
    assert dispatcher.book(trip("b again", "KJ", answer.nearest_pickup)).status == "accepted"
    assert dispatcher.finish().riders.status.tolist() == ["served", "rejected", "served"]


@pytest.mark.parametrize(
    ("request_", "reason"),
    [
        (trip("a", "BD", "07:00"), "Too late: it is 08:00:00"),
        (trip("a", "KD", "07:50"), "would reach its origin 12 min after its pickup window"),
        (trip("a", "BD", "09:00", passengers=9), "no vehicle has 9 seats"),
    ],
)
def test_an_impossible_request_is_told_why(request_, reason):
    assert reason in line_dispatcher(now="08:00").book(request_).reason


def test_a_new_rider_never_breaks_the_ride_limit_of_an_accepted_one():
    def second_answer(limit):
        dispatcher = line_dispatcher(rules={"window_minutes": 2})
        dispatcher.book(trip("a", "BF", "08:00", max_ride_minutes=limit))
        return dispatcher.book(trip("b", "DE", "08:04", max_ride_minutes=3)).status

    # Alone, a rides 430 s. Two more visits make that 510 s.
    assert (second_answer(8.5), second_answer(8.4)) == ("accepted", "rejected")


@pytest.mark.parametrize(("limit", "status"), [(8.5, "accepted"), (8.4, "rejected")])
def test_the_ride_clock_of_a_rider_on_board_keeps_running(limit, status):
    dispatcher = line_dispatcher(rules={"window_minutes": 2})
    dispatcher.book(trip("a", "BF", "08:00", max_ride_minutes=limit))
    dispatcher.advance("08:02")
    assert dispatcher.book(trip("b", "DE", "08:04", max_ride_minutes=3)).status == status
    assert dispatcher.finish().check() == []


def test_riders_on_board_take_their_seats():
    dispatcher = line_dispatcher(rules={"window_minutes": 2})
    dispatcher.book(trip("a", "BK", "08:00", passengers=7))
    dispatcher.advance("08:02")
    assert dispatcher.book(trip("b", "DE", "08:04", passengers=2)).status == "rejected"
    assert dispatcher.book(trip("c", "DE", "08:04")).status == "accepted"


@pytest.mark.parametrize(("reassign", "vehicles"), [(True, 1), (False, 2)])
def test_changing_a_riders_vehicle_is_a_policy_and_keeps_the_promise(reassign, vehicles):
    dispatcher = line_dispatcher(TWO_VANS, reassign=reassign, rules={"window_minutes": 0})
    dispatcher.book(trip("a", "BK", "08:00", passengers=8))
    promise = dispatcher.book(trip("b", "BC", "08:00"))
    dispatcher.book(trip("c", "KJ", "08:20"))
    dispatcher.cancel("a")
    assert dispatcher.improve() == reassign
    after = dispatcher.look_up("b")
    assert after.pickup_time == after.pickup_latest == promise.pickup_latest
    assert len(stories(dispatcher.finish())) == vehicles


def test_the_wait_runs_from_the_wanted_time_and_not_from_the_booking():
    dispatcher = line_dispatcher(now="06:00")
    dispatcher.book(trip("a", "BD", "08:00"))
    rider = dispatcher.finish().riders.iloc[0]
    assert (rider.booked_at, rider.wait_minutes) == ("06:00:00", 0)


@pytest.mark.parametrize(("divert", "status"), [(True, "accepted"), (False, "rejected")])
def test_a_vehicle_on_its_way_is_diverted_from_the_next_junction(divert, status):
    dispatcher = line_dispatcher(divert=divert, rules={"window_minutes": 5})
    dispatcher.book(trip("a", "BK", "08:00"))
    dispatcher.advance("08:02")
    answer = dispatcher.book(trip("b", "EF", "08:02"))
    assert (answer.status, answer.pickup_time) == (status, "08:05:40" if divert else None)
    plan = dispatcher.finish()
    assert plan.check() == []
    assert ("diverted" in plan.legs.arc.tolist()) == divert
    assert plan.summary.distance_km[0] == 20


def test_a_day_outgrows_its_room_for_addresses_and_requests():
    dispatcher = line_dispatcher(now="07:00")
    answer = dispatcher.book(address("a", 1500, 4250, "08:00"))
    assert seconds_between(answer.pickup_time, answer.dropoff_time) == pytest.approx(315, abs=1)
    # Enough to outgrow the room for stops, for requests, and on a route.
    for number in range(140):
        origin = 100 + 61 * number
        time = f"{9 + number // 12}:{5 * (number % 12):02}"
        assert dispatcher.book(address(number, origin, origin + 250, time)).status == "accepted"
    plan = dispatcher.finish()
    assert (plan.check(), plan.summary.served[0]) == ([], 141)


def test_riders_walk_to_stops_or_are_told_that_none_is_near():
    dispatcher = line_dispatcher(rules={"max_walk_metres": 300})
    assert dispatcher.book(address("a", 1100, 4000, "08:00")).pickup_earliest == "08:01:40"
    far = dispatcher.book(address("b", 1500, 4000, "08:00"))
    assert far.reason.startswith("No stop within walking distance")
    assert dispatcher.look_up("b") == far
    riders = dispatcher.finish().riders
    assert (riders.status.tolist(), riders.origin_stop[1]) == (["served", "rejected"], "")


@pytest.mark.parametrize(("rebalance", "status"), [(True, "accepted"), (False, "rejected")])
def test_an_idle_vehicle_may_move_toward_recent_demand(rebalance, status):
    dispatcher = line_dispatcher(now="08:00", rebalance=rebalance, rules={"window_minutes": 3})
    dispatcher.book(trip("a", "BC", "08:00"))
    for name in "bcd":
        assert dispatcher.book(trip(name, "JK", "08:00")).status == "rejected"
    dispatcher.advance("08:18")
    assert dispatcher.book(trip("e", "JK", "08:18")).status == status
    assert dispatcher.finish().check() == []


def test_a_request_with_no_stop_in_reach_does_not_hide_earlier_demand_from_rebalancing():
    rules = {"window_minutes": 3, "max_walk_metres": 100}
    dispatcher = line_dispatcher(now="08:00", rebalance=True, rules=rules)
    dispatcher.book(trip("a", "BC", "08:00"))
    for name in "bcd":
        dispatcher.book(trip(name, "JK", "08:00"))
    assert dispatcher.book(address("far", 1500, 4500, "08:00")).reason.startswith("No stop")
    dispatcher.advance("08:18")
    assert dispatcher.book(trip("e", "JK", "08:18")).status == "accepted"


def test_an_idle_vehicle_goes_home_and_can_come_out_again():
    dispatcher = line_dispatcher(idle_minutes=5)
    dispatcher.book(trip("a", "BC", "08:00"))
    dispatcher.advance("09:00")
    dispatcher.book(trip("b", "BA", "10:00"))
    plan = dispatcher.finish()
    assert plan.visits.kind.tolist() == ["depot", "stop", "stop", "wait", "stop", "stop", "depot"]
    assert (plan.visits.departure[2], plan.check()) == ("08:08:00", [])


def test_the_duty_limit_runs_from_the_first_departure():
    dispatcher = line_dispatcher("vehicle_id,seats,depot_stop,max_duty_minutes\nvan,8,A,60")
    dispatcher.book(trip("a", "BC", "08:00"))
    dispatcher.advance("08:30")
    assert dispatcher.book(trip("b", "BC", "09:00")).status == "rejected"
    assert dispatcher.book(trip("c", "BC", "08:45")).status == "accepted"
    assert dispatcher.finish().check() == []


def test_a_search_under_way_delays_no_answer_and_overwrites_none(monkeypatch):
    dispatcher = line_dispatcher(TWO_VANS, rules={"window_minutes": 0})
    for request in (trip("a", "BK", "08:00", passengers=8), trip("b", "BC", "08:00")):
        dispatcher.book(request)
    dispatcher.book(trip("c", "KJ", "08:20"))
    dispatcher.cancel("a")
    search = reoptimisation._anneal
    answers = []

    def interrupted(*arguments):
        caller = threading.Thread(
            target=lambda: answers.append(dispatcher.book(trip("d", "JI", "08:30")))
        )
        caller.start()
        caller.join(20)
        assert answers
        return search(*arguments)

    monkeypatch.setattr(reoptimisation, "_anneal", interrupted)
    assert not dispatcher.improve()
    assert dispatcher.finish().riders.status.tolist() == ["unserved", *["served"] * 3]


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ({}, "A request is its columns by name"),
        (trip("", "BD", "08:00"), "the request: request_id is blank"),
        (trip("a", "BZ", "08:00"), "destination_stop is 'Z'. There is no such stop"),
        (trip("a", "BD"), "it has no time"),
        (trip("a", "BD", "8 o'clock"), "Write a time such as 08:05"),
        (trip("a", "BD", "2026-03-03T08:00"), "This service runs on 2026-03-02"),
        (trip("a", "BD", "08:00", passengers=[1]), "passengers holds several values"),
        (trip("\ud800", "BD", "08:00"), "Send UTF-8"),
    ],
)
def test_a_faulty_request_is_refused_and_leaves_no_trace(request_, message):
    dispatcher = line_dispatcher()
    with pytest.raises(drt.InputError, match=message):
        dispatcher.book(request_)
    assert dispatcher.book(trip("a", "BD", "2026-03-02T08:00Z")).pickup_time == "08:00:00"


def test_a_column_that_looks_misspelt_is_pointed_out():
    (note,) = line_dispatcher().book(trip("a", "BD", "08:00", weelchairs=1)).notes
    assert "Did you mean wheelchairs?" in note


def test_the_clock_does_not_go_back():
    with pytest.raises(drt.InputError, match="It is 08:00:00 already"):
        line_dispatcher(now="08:00").advance("07:59")


def test_addresses_that_memory_has_no_room_for_do_not_block_other_requests(monkeypatch):
    def refuse(*_):
        raise drt.InputError("No memory.")

    dispatcher = line_dispatcher()
    monkeypatch.setattr("drt.online.state.live_travel.LiveTravel.add", refuse)
    with pytest.raises(drt.InputError, match="No memory"):
        dispatcher.book(address("a", 1500, 4250, "08:00"))
    assert dispatcher.book(trip("a", "BD", "08:00")).status == "accepted"


def test_an_id_may_be_a_number():
    dispatcher = line_dispatcher("vehicle_id,seats,depot_stop\n7,8,A")
    assert dispatcher.book(trip(17, "BD", "08:00")) == dispatcher.look_up(17)
    assert dispatcher.no_show(17, vehicle_id=7).status == "no-show"


def test_a_ride_limit_counts_in_whole_seconds():
    dispatcher = line_dispatcher()
    dispatcher.book(trip("a", "BD", "08:00", max_ride_minutes=5.01))
    assert shared_day(dispatcher).live.requests[0].max_ride_seconds == 300


def test_a_promise_for_the_next_morning_holds_in_its_rush_hour():
    dispatcher = line_dispatcher(traffic="weekday", rules={"window_minutes": 0})
    assert dispatcher.book(trip("a", "KB", "32:15")).status == "accepted"
    assert dispatcher.finish().check() == []
