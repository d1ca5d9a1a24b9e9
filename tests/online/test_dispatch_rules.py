"""`drt.simulate(choose=...)`, on the straight road, where a kilometre takes 100 s."""

import dataclasses

import pytest

import drt
from drt.online.events import admission
from tests.online.test_simulation import bookings, helsinki  # noqa: F401
from tests.towns import TRIPS, line_problem, stories

FLEET = "vehicle_id,seats,depot_stop\nnear,8,A\ntwin,8,A\nfar,8,K"
TWO = f"{TRIPS},fare\na,B,E,08:00,08:15,full\nb,C,D,08:00,08:15,half"


def test_a_rule_sees_the_request_and_one_offer_from_each_vehicle():
    seen = {}

    def cheapest(request, offers):
        seen[request.request_id] = request, offers
        return offers[0]

    plan = drt.simulate(line_problem(TWO, FLEET), choose=cheapest, objective="cost")
    request, (shared, twin, far) = seen["b"]
    assert (request.origin_stop, request.pickup_earliest) == ("C", 8 * 3600)
    assert request.extras == {"fare": "half"}
    assert [one.vehicle_id for one in (shared, twin, far)] == ["near", "twin", "far"]
    assert (shared.origin_stop, shared.destination_stop, shared.walk_seconds) == ("C", "D", 0)
    # Each visit takes 40 s, and both of b's come before a's drop-off.
    assert (shared.pickup_time, shared.dropoff_time) == (8 * 3600 + 140, 8 * 3600 + 280)
    assert (shared.added_metres, shared.delay_seconds, shared.other_requests) == (0, 80, 1)
    assert (twin.added_metres, twin.delay_seconds, twin.other_requests) == (6000, 0, 0)
    assert (shared.starts_duty, twin.starts_duty) == (False, True)
    assert shared.added_cost == pytest.approx(20 * 80 / 3600, abs=1e-3)
    assert plan.summary.choose[0] == "cheapest"
    with pytest.raises(dataclasses.FrozenInstanceError):
        shared.added_cost = 0


@pytest.mark.parametrize(
    ("options", "stays"),
    [({"reoptimise": "none"}, True), ({"policy": drt.Policy(reassign=False)}, True), ({}, False)],
)
def test_the_chosen_vehicle_serves_unless_the_search_may_reassign(options, stays):
    plan = drt.simulate(line_problem(TWO, FLEET), choose=lambda _, offers: offers[-1], **options)
    assert ("far" in stories(plan), plan.check()) == (stays, [])


def test_a_declined_request_has_a_reason_and_takes_its_journey_with_it():
    def no_returns(request, offers):
        return None if request.request_id.endswith("-return") else offers[0]

    requests = f"{TRIPS},return_at\na,B,E,08:00,08:15,12:00\nb,C,D,08:00,08:15,"
    plan = drt.simulate(line_problem(requests, FLEET), choose=no_returns)
    out, back, other = plan.riders.itertuples()
    assert back.reason == "Declined by the dispatch rule, although 3 vehicles could have served it."
    assert out.reason.startswith("Its journey is served whole")
    assert out.reason.endswith(back.reason)
    assert (other.status, plan.check()) == ("served", [])


def test_a_rule_is_not_asked_about_a_request_that_no_vehicle_can_take():
    problem = line_problem(f"{TRIPS},passengers\na,B,E,08:00,08:15,20")
    plan = drt.simulate(problem, choose=lambda *_: pytest.fail("It was asked."))
    assert plan.riders.reason[0].startswith("Impossible even alone")


def test_on_a_small_day_the_first_offer_is_what_the_usual_dispatcher_takes(bookings, monkeypatch):  # noqa: F811
    """Also where a vehicle is turned, or others are moved aside."""
    problem = helsinki(bookings)
    usual = drt.simulate(problem, iterations=0)
    rearranged = []
    offer_in = admission.offer_in
    monkeypatch.setattr(admission, "offer_in", lambda *day: rearranged.append(1) or offer_in(*day))
    book = admission.book
    taken = []

    def first(_, offers):
        taken.append(offers[0])
        return offers[0]

    def book_as_offered(live, *arguments, **options):
        taken.clear()
        booking = book(live, *arguments, **options)
        for offer in taken:
            opens, closes = booking.pickup_window
            assert booking.first_answer.vehicle_id == offer.vehicle_id
            assert opens <= offer.pickup_time <= closes
        return booking

    monkeypatch.setattr(admission, "book", book_as_offered)
    plan = drt.simulate(problem, iterations=0, choose=first)
    assert rearranged
    assert plan.visits.equals(usual.visits)


@pytest.mark.parametrize(
    ("rule", "told"),
    [
        (lambda _, offers: offers[0].vehicle_id, "returned 'near' for request a. Return one of"),
        (lambda *_: 0, "returned 0 for request a"),
        (lambda request, _: request, "for request a"),
        (lambda _, offers: dataclasses.replace(offers[0], pickup_time=0), "that was not made"),
        ("cheapest", "choose is 'cheapest'. Give a function"),
    ],
)
def test_a_wrong_rule_gets_a_clear_error(rule, told):
    with pytest.raises(drt.InputError, match=told):
        drt.simulate(line_problem(TWO, FLEET), choose=rule)


def test_a_rule_may_reorder_its_offers():
    def dearest(_, offers):
        offers.reverse()
        return offers[0]

    plan = drt.simulate(line_problem(TWO, FLEET), choose=dearest, reoptimise="none")
    assert plan.riders.vehicle_id[0] == "far"


@pytest.mark.parametrize("error", [KeyError("own"), drt.InputError("own"), StopIteration()])
def test_a_rules_own_exception_passes_through(error):
    def broken(*_):
        raise error

    with pytest.raises(type(error)) as raised:
        drt.simulate(line_problem(TWO, FLEET), choose=broken)
    assert raised.value is error
