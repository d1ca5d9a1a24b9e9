"""The service rules on a live day, on the straight road, where a kilometre takes 100 s."""

from dataclasses import replace

import pytest

import drt
from drt.model.entities import Rider
from drt.model.fleet import further_load_kinds
from drt.online.dispatch.dispatcher import shared_day
from drt.online.events import admission
from tests.online.test_service import running
from tests.ruled_days import busy_day
from tests.towns import ONE_VAN, TWO_VANS, csv, line_dispatcher, seconds_between, trip

VAN = "vehicle_id,seats,depot_stop"
LUNCH = f"{VAN},break_minutes,break_windows\nvan,8,A,30,11:00-11:15"


def kinds(dispatcher, vehicle="van"):
    return [visit["kind"] for visit in dispatcher.next_stops(vehicle)]


def around_lunch():
    dispatcher = line_dispatcher(LUNCH)
    dispatcher.book(trip("before", "BK", "10:40"))
    dispatcher.book(trip("after", "JI", "12:00"))
    return dispatcher


def test_a_break_is_among_the_next_stops_and_in_the_day_as_driven():
    dispatcher = around_lunch()
    assert kinds(dispatcher) == ["stop", "stop", "break", "stop", "stop"]
    assert dispatcher.book(trip("during", "KB", "11:10")).status == "rejected"
    dispatcher.advance("11:50")
    assert kinds(dispatcher) == ["stop", "stop"]
    plan = dispatcher.finish()
    (row,) = plan.visits.query("kind == 'break'").itertuples()
    assert (row.start, plan.check()) == ("11:00:00", [])
    assert seconds_between(row.start, row.departure) >= 1800


def test_a_break_that_a_delay_pushes_out_of_its_window_is_flagged_and_still_taken():
    dispatcher = around_lunch()
    dispatcher.advance("10:50")
    dispatcher.delay("van", minutes=25)
    (pause,) = (one for one in dispatcher.next_stops("van") if one["kind"] == "break")
    assert (
        "held up for 25 min. The break of van's driver may start up to 7 min late" in pause["flag"]
    )
    plan = dispatcher.finish()
    assert pause["flag"] in plan.notes
    assert (plan.summary.served[0], plan.summary.breaks[0]) == (2, 1)
    assert any("no break of 30 min that starts 11:00:00-11:15:00" in one for one in plan.check())


def test_a_break_is_flagged_at_once_if_a_delay_leaves_its_vehicle_no_riders():
    dispatcher = line_dispatcher(f"{LUNCH}\nspare,8,A,,")
    dispatcher.book(trip("first", "AB", "10:30", required_vehicle="van"))
    dispatcher.advance("10:31")
    assert dispatcher.book(trip("next", "JK", "10:45")).vehicle_id == "van"
    dispatcher.advance("10:35")
    dispatcher.delay("van", minutes=60)
    assert dispatcher.look_up("next").vehicle_id == "spare"
    (pause,) = dispatcher.next_stops("van")
    assert pause["flag"].startswith("Vehicle van is held up for 60 min. The break")


def test_a_path_that_turns_out_longer_uses_the_reserve_of_the_range_and_moves_no_rider():
    dispatcher = line_dispatcher(f"{VAN},range_km\nvan,8,A,20.5\nspare,8,A,", traffic="weekday")
    assert dispatcher.book(trip("a", "BK", "08:00")).vehicle_id == "van"
    live = shared_day(dispatcher).live
    live.vehicle_states[0].log.metres += 300  # Of the 410 m in reserve.
    dispatcher.advance("08:01")
    assert dispatcher.look_up("a").vehicle_id == "van"
    assert live.vehicle_states[0].log.flag is None


def test_a_late_break_and_an_exceeded_range_are_both_flagged():
    dispatcher = line_dispatcher(
        f"{VAN},break_minutes,break_windows,range_km\nvan,8,A,30,11:00-11:15,20"
    )
    dispatcher.book(trip("a", "BK", "10:40"))
    dispatcher.advance("10:50")
    shared_day(dispatcher).live.vehicle_states[0].log.metres += 1000  # As by a detour.
    dispatcher.delay("van", minutes=25)
    (flag,) = (one for one in dispatcher.finish().notes if "held up" in one)
    assert flag.endswith("7 min late. Vehicle van may drive 1.0 km beyond its range.")


def test_an_idle_spell_counts_as_a_break():
    dispatcher = line_dispatcher(rules={"max_work_minutes": 60})
    dispatcher.book(trip("early", "BD", "08:00"))
    dispatcher.advance("12:00")
    assert dispatcher.book(trip("late", "AD", "12:00")).pickup_time == "12:00:00"
    plan = dispatcher.finish()
    assert (plan.check(), plan.visits.query("kind == 'break'").stop_id.tolist()) == ([], ["A"])


def test_both_halves_of_a_journey_are_accepted_or_neither_is():
    dispatcher = line_dispatcher(f"{VAN},shift_end\nvan,8,A,14:00")
    assert dispatcher.book(trip("a", "BD", "08:00", return_at="12:00")).status == "accepted"
    assert dispatcher.look_up("a-return").pickup_earliest == "12:00:00"
    late = trip("b", "BD", "09:00", return_at="15:30")
    answer = dispatcher.book(late)
    assert "its return at 15:30 does not fit" in answer.reason
    assert (answer.status, answer.pickup_earliest) == ("rejected", None)
    assert dispatcher.book(late) == answer
    assert len(dispatcher.next_stops("van")) == 4
    with pytest.raises(drt.InputError, match="taken by another trip"):
        dispatcher.book(late | {"return_at": "13:00"})
    assert dispatcher.finish().check() == []


@pytest.mark.parametrize(("now", "status"), [("07:00", "rejected"), ("08:01", "accepted")])
def test_a_ride_that_does_not_fit_withdraws_its_journey_unless_that_has_begun(now, status):
    dispatcher = line_dispatcher(f"{VAN},shift_end\nvan,8,A,14:00")
    dispatcher.book(trip("out", "BD", "08:00", journey_id="j"))
    dispatcher.advance(now)
    assert dispatcher.book(trip("back", "DB", "15:30", journey_id="j")).status == "rejected"
    assert dispatcher.look_up("out").status == status
    assert dispatcher.finish().check() == []


def test_a_return_whose_id_is_taken_is_disregarded_with_a_note_as_in_a_table():
    dispatcher = line_dispatcher()
    other = dispatcher.book(trip("a-return", "BD", "08:00"))
    answer = dispatcher.book(trip("a", "BD", "09:00", return_at="12:00"))
    assert answer.status == "accepted"
    assert "a-return, which is another booking's id" in answer.notes[0]
    assert dispatcher.book(trip("a", "BD", "9:00", return_at="12:00")) == answer
    assert dispatcher.look_up("a-return") == other
    plan = dispatcher.finish()
    assert (len(plan.riders), plan.check()) == (2, [])


def test_after_a_breakdown_only_a_vehicle_with_the_skill_takes_over():
    dispatcher = line_dispatcher(f"{VAN},skills\nfirst,8,A,lift\nplain,8,A,\nfar,8,K,lift")
    assert (
        "no vehicle has `hoist`" in dispatcher.book(trip("x", "BD", "08:00", needs="hoist")).reason
    )
    dispatcher.book(trip("a", "BD", "08:00", needs="lift"))
    dispatcher.book(trip("tied", "BD", "09:00", required_vehicle="first"))
    assert [(one.request_id, one.stage) for one in dispatcher.break_down("first")] == [
        ("tied", "stranded")
    ]
    assert dispatcher.look_up("a").vehicle_id == "far"


def test_a_rider_who_is_fetched_from_a_breakdown_is_not_listed_at_the_first_address():
    dispatcher = line_dispatcher(TWO_VANS)
    dispatcher.book(trip("a", "BK", "08:00"))
    (booking,) = shared_day(dispatcher).live.bookings
    booking.request = replace(booking.request, rider=Rider(name="Rider 1", origin_address="Home"))
    dispatcher.advance("08:05")
    dispatcher.break_down("first")
    assert booking.request.rider == Rider(name="Rider 1")


def test_after_a_breakdown_the_higher_priority_keeps_its_promise():
    dispatcher = line_dispatcher(f"{VAN}\nfirst,8,A\nspare,1,A", reassign=False)
    dispatcher.book(trip("low", "BK", "08:00", passengers=1, max_ride_minutes=40))
    dispatcher.book(trip("high", "BK", "08:01", priority=5))
    assert [one.request_id for one in dispatcher.break_down("first")] == ["low"]


def test_what_has_been_driven_counts_toward_the_range():
    dispatcher = line_dispatcher(f"{VAN},range_km\nvan,8,A,12")
    dispatcher.book(trip("a", "BE", "08:00"))
    dispatcher.advance("10:00")
    assert dispatcher.book(trip("far", "BD", "11:00")).status == "rejected"
    assert dispatcher.book(trip("near", "BC", "11:00")).status == "accepted"
    assert dispatcher.finish().check() == []


@pytest.mark.parametrize("seed", range(4))
def test_delays_lose_no_rider_and_break_no_rule_but_of_time(seed):
    plan = drt.simulate(busy_day(seed), delays=0.4, iterations=20, seed=seed)
    assert plan.riders.query("status == 'unserved'").reason.str.endswith("Call the rider.").all()
    of_time = "outside its", "longer than its limit", "too long", "break"
    assert [one for one in plan.check() if not any(map(one.__contains__, of_time))] == []


def test_a_restart_remembers_breaks_distance_and_journeys(tmp_path):
    fleet = f"{VAN},break_minutes,break_windows,range_km\nvan,8,A,30,09:00-11:15,10"
    with running(tmp_path, fleet, now=7) as client:
        client.post("/requests", json=trip("a", "BD", "08:00", return_at="10:30"))
    with running(tmp_path, fleet, now=10.55) as client:
        assert client.get("/requests/a-return").json()["stage"] == "on board"
    with running(tmp_path, fleet, now=10.8) as client:
        answers = [
            client.post("/requests", json=trip(name, stops, "11:10")).json()["status"]
            for name, stops in (("far", "BE"), ("near", "BC"))
        ]
        assert answers == ["rejected", "accepted"]
        assert "break" not in client.get("/vehicles/van/stops").text


def test_a_margin_is_in_the_promises():
    answers = [
        line_dispatcher(ONE_VAN, rules={"drive_margin_percent": by}).book(trip("a", "BD", "08:00"))
        for by in (0, 50)
    ]
    assert seconds_between(*(one.dropoff_time for one in answers)) == 100
    assert answers[0].dropoff_latest == answers[1].dropoff_latest


@pytest.mark.parametrize("vehicle", ["first", "second"])
def test_a_booking_may_require_any_of_several_like_vehicles(vehicle):
    answer = line_dispatcher(TWO_VANS).book(trip("a", "BD", "08:00", required_vehicle=vehicle))
    assert answer.vehicle_id == vehicle


def test_the_warm_up_has_the_loads_of_the_whole_fleet(monkeypatch):
    """Kernels are compiled for each number of loads, so a booking would else wait for that."""
    kinds = set()
    book = admission.book

    def note_kinds(live, *arguments, **options):
        kinds.add(further_load_kinds(live.problem.vehicles))
        return book(live, *arguments, **options)

    monkeypatch.setattr(admission, "book", note_kinds)
    line_dispatcher(f"{VAN},capacity_luggage\nfirst,8,A,\nsecond,8,A,2")
    assert kinds == {("luggage",)}


def test_a_retry_may_differ_in_what_does_not_define_its_trip():
    dispatcher = line_dispatcher()
    first = dispatcher.book(trip("a", "BD", "08:00") | {"name": "Rider 1"})
    assert dispatcher.book(trip("a", "BD", "08:00", phone="1")) == first


def test_a_booking_of_the_first_release_is_known_again_by_a_retry_with_a_rules_column():
    """That release stored no columns, and only passed a priority on."""
    dispatcher = line_dispatcher()
    first = dispatcher.book(trip("a", "BD", "08:00"))
    shared_day(dispatcher).live.bookings[0].columns = None
    assert dispatcher.book(trip("a", "BD", "08:00", priority=1)) == first


def test_a_break_is_placed_where_the_next_pickup_is_in_time_only_as_the_traffic_eases():
    easing = csv("road,time,factor\n*,00:00,2.0\n*,08:05,2.0\n*,08:40,1.7\n*,12:00,1.7")
    fleet = "vehicle_id,seats,depot_stop,break_minutes,break_windows\nvan,8,A,40,08:04-08:08"
    dispatcher = line_dispatcher(fleet, traffic=easing)
    dispatcher.book(trip("a", "AB", pickup_earliest="08:00", pickup_latest="08:00"))
    # From B to K is 30 min before the break, and 25½ min after it.
    answer = dispatcher.book(trip("b", "KJ", pickup_earliest="09:05", pickup_latest="09:12"))
    assert answer.status == "accepted"
    assert dispatcher.finish().check() == []
