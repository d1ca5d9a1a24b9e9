"""Fleets too large to try every vehicle first, and work that must not fall on an answer."""

import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import drt
from drt.engine.insertion.nearby import SMALL_FLEET
from drt.model.times import clock
from drt.online.events import admission, movement
from tests.towns import line_dispatcher, line_problem, trip

STOPS = list("ABCDEFGHIJK")
FLEET = "\n".join(
    [
        "vehicle_id,seats,depot_stop,count",
        *(f"at-{stop},2,{stop},{SMALL_FLEET // 4 + 1}" for stop in "ABCD"),
        "bus,8,K,1",
    ]
)


def rush(count):
    """Calls for rides at once, a second apart."""
    rng = np.random.default_rng(0)
    rows = []
    for number in range(count):
        time = clock(8 * 3600 + number)
        ends = rng.choice(STOPS, 2, replace=False)
        rows.append(trip(number, ends, time, booked_at=time, passengers=rng.choice([1, 2, 2, 3])))
    return pd.DataFrame(rows).to_csv(index=False)


@pytest.mark.parametrize("method", ["none", "default"])
def test_a_large_fleet_keeps_every_rule_and_rejects_only_what_no_vehicle_can_take(
    method, monkeypatch
):
    rejection = admission.rejection
    vehicles_with_room = {}

    def ask_each_vehicle(live, number):
        fleet = range(len(live.vehicle_states))
        able = [one for one in fleet if live.routes.cheapest_insertion(number, one).found]
        vehicles_with_room[live.requests[number].id] = able
        return rejection(live, number)

    monkeypatch.setattr(admission, "rejection", ask_each_vehicle)
    problem = line_problem(rush(330), FLEET, window_minutes=6, ride_extra_minutes=2)
    plan = drt.simulate(problem, reoptimise=method, iterations=5)
    assert plan.check() == []
    assert len(problem.vehicles) > SMALL_FLEET
    assert plan.summary.vehicles_used[0] > SMALL_FLEET / 2
    assert "diverted" in plan.legs.arc.tolist()
    rejected = plan.riders.query("status == 'rejected'").request_id
    assert len(rejected) > 20
    assert [vehicles_with_room[one] for one in rejected] == [[]] * len(rejected)


def test_a_far_vehicle_takes_a_party_that_none_of_the_nearest_has_room_for():
    dispatcher = line_dispatcher(FLEET, now="07:00")
    for number in range(SMALL_FLEET):
        dispatcher.book(trip(number, "AC", "08:00", passengers=2))
    assert dispatcher.book(trip("party", "AB", "08:00", passengers=5)).vehicle_id.startswith("bus")


def test_a_vehicle_is_diverted_even_if_many_nearer_ones_are_bound_for_the_pickup_already():
    fleet = "vehicle_id,seats,depot_stop,count\ncar,1,C,12\nvan,2,A,1"
    dispatcher = line_dispatcher(fleet, now="07:00", rules={"window_minutes": 5})
    for number in range(12):
        dispatcher.book(trip(number, "DK", "08:01", pickup_latest="08:01"))
    dispatcher.book(trip("far", "KJ", "08:16", passengers=2, pickup_latest="08:22"))
    dispatcher.advance("08:00")
    answer = dispatcher.book(trip("near", "DE", "08:00", passengers=2))
    assert (answer.status, answer.vehicle_id) == ("accepted", dispatcher.look_up("far").vehicle_id)


def test_the_end_of_a_day_reports_its_progress(monkeypatch):
    dispatcher = line_dispatcher()
    dispatcher.book(trip("a", "BD", "08:00"))
    dispatcher.book(trip("b", "CE", "09:00"))
    reports = []
    monkeypatch.setattr(movement, "progress_bar", lambda *_: nullcontext(reports.append))
    dispatcher.finish()
    assert list(dict.fromkeys(reports)) == [0, 1, 2]


_DAY_IN_A_NEW_PROCESS = """
from drt_base.compiled import compiling_seconds
from tests.online.test_booking import address
from tests.towns import line_dispatcher, trip

dispatcher = line_dispatcher(traffic="weekday", now="07:00", rules={"window_minutes": 5})
before = compiling_seconds()
answers = [dispatcher.book(trip("far", "KJ", "08:30"))]
dispatcher.advance(dispatcher.next_stops("van")[0]["leave_at"])
answers.append(dispatcher.book(address("on the way", 1500, 2500, dispatcher.now)))
answers.append(dispatcher.book(trip("no room", "AB", "08:30")))
dispatcher.improve()
dispatcher.advance("10:00")
print(answers[0].status, bool(answers[2].nearest_pickup), compiling_seconds() - before)
"""


def test_no_kernel_is_compiled_or_loaded_once_a_dispatcher_is_made():
    command = [sys.executable, "-c", _DAY_IN_A_NEW_PROCESS]
    printed = subprocess.check_output(command, cwd=Path(__file__).parents[2], text=True)
    assert printed.split() == ["accepted", "True", "0.0"]
