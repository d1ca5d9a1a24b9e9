"""Several rounds of planning again, on random days that use every service rule at once."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import drt
from drt.model.times import clock
from drt.planning.plan import timetable_of
from tests.ruled_days import random_fleet, random_requests
from tests.towns import LINE_STOPS, line_road

ROUNDS = 4


class Bookings:
    """A day whose requests come in over several rounds."""

    def __init__(self, seed, requests=48, vehicles=3):
        self.random = random = np.random.default_rng(seed)
        table = random_requests(random, requests, 480)
        wanted = pd.to_timedelta(table.depart_at).dt.total_seconds()
        returns = (wanted + 60 * random.integers(15, 180, requests)).map(clock)
        self.table = table.assign(return_at=returns.where(random.random(requests) < 0.3, ""))
        self.known = list(range(requests // 2))
        self.coming = np.array_split(np.arange(requests // 2, requests), ROUNDS)
        self.fleet = random_fleet(random, vehicles, 480)
        self.traffic = "weekday"
        self.rules = {
            "max_work_minutes": random.choice([None, 90, 150]),
            "break_minutes": 15,
            "keep_minutes": [5, 2, 0, 10, 2.5][seed % 5],
        }

    def problem(self):
        tables = {"requests": self.table.loc[self.known], "fleet": self.fleet, "stops": LINE_STOPS}
        return drt.build_problem(line_road(self.traffic), **tables, rules=drt.Rules(**self.rules))

    def book_more(self):
        self.known += self.coming.pop().tolist()
        self.random.shuffle(self.known)

    def upset(self):
        """Change the fleet, the traffic or the rules; and cancel one booking and edit another."""
        random = self.random
        match random.integers(4):
            case 0:
                self.fleet = self.fleet[: max(1, len(self.fleet) - 1)]
            case 1:
                self.fleet.loc[0, "shift_start"] = "09:30"
            case 2:
                self.rules["drive_margin_percent"] = int(random.integers(5, 40))
            case 3:
                self.rules["visit_seconds"] = int(random.integers(90))
        self.known.pop()
        self.table.loc[self.known[0], "passengers"] += 1


def rides(plan):
    """The vehicle and the minute of each served request, as people read them."""
    served = plan.riders.query("status == 'served'")
    minutes = pd.to_timedelta(served.pickup_time).dt.total_seconds() // 60
    return dict(zip(served.request_id, zip(served.vehicle_id, minutes, strict=True), strict=True))


def assert_every_difference_is_listed(earlier, plan):
    before, after = rides(earlier), rides(plan)
    listed = {one.request_id: one for one in timetable_of(plan).changes}
    differ = {one for one in before.keys() | after.keys() if before.get(one) != after.get(one)}
    edited = {one for one, change in listed.items() if "was edited" in change.reason}
    assert listed.keys() == differ | edited
    broken = [one.breaks_promise for one in listed.values()]
    assert broken == sorted(broken, reverse=True)


def assert_nothing_changes_the_next_time(problem, plan):
    same = drt.solve(problem, keep=plan, iterations=2000, seed=7)
    assert timetable_of(same).changes == ()
    assert same.visits.equals(plan.visits)


@pytest.mark.parametrize("seed", range(5))
def test_new_bookings_break_no_promise_in_any_round(seed):
    day = Bookings(seed)
    plan = drt.solve(day.problem(), iterations=300, threads=1)
    first_told = rides(plan)
    added = 0
    for _ in range(ROUNDS):
        day.book_more()
        problem = day.problem()
        earlier, plan = plan, drt.solve(problem, keep=plan, iterations=4000, seed=seed)
        now = rides(plan)
        assert now.keys() >= first_told.keys()
        moves = [abs(now[one][1] - minute) for one, (_, minute) in first_told.items()]
        assert max(moves) <= day.rules["keep_minutes"]
        if now.keys() == first_told.keys():
            assert timetable_of(plan).changes == ()
        own = [replace(one, told_pickup=None) for one in timetable_of(plan).requests]
        assert own == list(problem.requests)
        assert not plan.riders.reason.str.startswith("Left out by the solver").any()
        assert_every_difference_is_listed(earlier, plan)
        added += len(now) - len(first_told)
        first_told = now | first_told
    assert added
    assert_nothing_changes_the_next_time(problem, plan)


@pytest.mark.parametrize("seed", range(5))
def test_every_promise_that_an_upset_breaks_is_owned_up_to(seed):
    day = Bookings(seed, vehicles=4)
    plan = drt.solve(day.problem(), iterations=300, threads=1)
    told = {one: minute for one, (_, minute) in rides(plan).items()}
    for _ in range(ROUNDS):
        day.book_more()
        day.upset()
        problem = day.problem()
        earlier, plan = plan, drt.solve(problem, keep=plan, iterations=4000, seed=seed)
        assert_every_difference_is_listed(earlier, plan)
        now = rides(plan)
        changes = {one.request_id: one for one in timetable_of(plan).changes}
        for name, minute in told.items():
            if name not in now or abs(now[name][1] - minute) > day.rules["keep_minutes"]:
                change = changes[name]
                assert (
                    change.breaks_promise or change.kind == "cancelled" or "edit" in change.reason
                )
        # Whoever is called about a broken promise or an edit may be told a new time.
        kept = {one.id for one in timetable_of(plan).requests if one.told_pickup is not None}
        assert told.keys() & now.keys() - kept <= changes.keys()
        told = {one: told[one] if one in kept else minute for one, (_, minute) in now.items()}
        assert_nothing_changes_the_next_time(problem, plan)


def test_a_day_on_the_index_of_the_roads_keeps_its_promises(monkeypatch):
    monkeypatch.setattr("drt.inputs.departures._MOST_MATRIX_BYTES", 0)
    day = Bookings(0, requests=200, vehicles=16)
    earlier = drt.solve(day.problem(), iterations=300, threads=1)
    day.book_more()
    problem = day.problem()
    assert "indexed" in repr(problem.graph)
    plan = drt.solve(problem, keep=earlier, iterations=4000)
    assert rides(plan).keys() > rides(earlier).keys()
    assert not any(one.breaks_promise for one in timetable_of(plan).changes)
    assert_every_difference_is_listed(earlier, plan)
    assert_nothing_changes_the_next_time(problem, plan)
