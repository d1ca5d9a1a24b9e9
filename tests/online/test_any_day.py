"""Random sequences of events in Helsinki's traffic, with restarts from the database."""

import functools
import tempfile
from pathlib import Path

import pandas as pd
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

import drt
from drt.model.times import clock
from drt.online.dispatch.dispatcher import shared_day
from drt.online.server.database import Store
from drt.online.server.service import Service
from tests.towns import HELSINKI, csv

STOPS = pd.read_csv(HELSINKI / "stops.csv", dtype={"stop_id": str}).iloc[::6]
FLEET = csv("""
    vehicle_id,seats,wheelchair_spaces,depot_lat,depot_lon,shift_start,shift_end,max_duty_minutes
    a,3,1,60.1718,24.9445,06:30,11:30,
    b,2,0,60.1672,24.9470,06:30,10:00,
    c,2,0,60.1672,24.9470,07:00,11:30,90
""")
VEHICLES = st.sampled_from(list(FLEET.vehicle_id))
PICKS = st.integers(0, 10**6)
PROMISE = "pickup_earliest", "pickup_latest", "dropoff_latest"


@functools.cache
def roads():
    return drt.load_roads(HELSINKI / "roads.osm.pbf", vehicle="taxi")


class AnyDay(RuleBasedStateMachine):
    @initialize(
        method=st.sampled_from(["default", "granular-tabu", "none"]),
        policy=st.builds(drt.Policy, reassign=st.booleans(), rebalance=st.booleans()),
        soft=st.sampled_from([None, None, 1.0]),
        troubled=st.booleans(),
        restarts=st.booleans(),
    )
    def open(self, method, policy, soft, troubled, restarts):
        rules = drt.Rules(window_minutes=5, ride_extra_minutes=3, late_cost_per_minute=soft)
        self.options = {"rules": rules, "policy": policy, "reoptimise": method}
        self.troubled = troubled
        self.restarts = restarts
        self.folder = tempfile.TemporaryDirectory()
        self.now = 25_200
        self.first = {}
        self.gone = {}
        self.sent = {}
        self.start()

    def start(self):
        self.day = drt.Dispatcher(roads(), fleet=FLEET, stops=STOPS, threads=1, **self.options)
        self.store = Store(Path(self.folder.name) / "day.db")
        Service(self.day, self.store, 0)
        self.day.advance(clock(self.now))

    @rule(random=st.randoms(use_true_random=True), count=st.integers(1, 5))
    def book(self, random, count):
        for _ in range(count):
            request = {"request_id": str(len(self.first)), "passengers": random.choice([1, 1, 2])}
            for end, row in zip(
                ("origin", "destination"), random.sample(range(len(STOPS)), 2), strict=True
            ):
                stop = STOPS.iloc[row]
                door = {f"{end}_lat": stop.lat + 2e-4, f"{end}_lon": stop.lon}
                request |= door if random.random() < 0.2 else {f"{end}_stop": stop.stop_id}
            wanted = random.choice(["depart_at", "arrive_by"])
            request[wanted] = clock(self.now + random.choice([0, 240, 600, 900, 1500]))
            self.sent[request["request_id"]] = request
            answer = self.first[request["request_id"]] = self.day.book(request)
            assert answer.reason if answer.status == "rejected" else not answer.flag

    @rule(seconds=st.sampled_from([1, 45, 130, 300, 700]))
    def wait(self, seconds):
        self.now += seconds
        self.day.advance(clock(self.now))

    @rule()
    def improve(self):
        self.day.improve(iterations=40)

    @rule(pick=PICKS, no_show=st.booleans())
    def withdraw(self, pick, no_show):
        stages = ("waiting", "stranded", "on board") if no_show else ("waiting", "stranded")
        if ids := [one for one in self.first if self.day.look_up(one).stage in stages]:
            name = ids[pick % len(ids)]
            self.gone[name] = (self.day.no_show if no_show else self.day.cancel)(name).status

    @precondition(lambda self: self.troubled)
    @rule(vehicle=VEHICLES, minutes=st.sampled_from([1, 4, 12, 40, None]))
    def trouble(self, vehicle, minutes):
        if minutes is None:
            self.day.break_down(vehicle)
        elif not shared_day(self.day).live.vehicle_states["abc".index(vehicle)].broken_down:
            self.day.delay(vehicle, minutes=minutes)

    @precondition(lambda self: self.restarts)
    @rule()
    def restart(self):
        self.day.advance(clock(self.now))  # A pickup due this very second happens, as on resuming.
        before = {name: self.day.look_up(name) for name in self.first}
        self.store.save(shared_day(self.day).live)
        self.store.close()
        self.start()
        for name, answer in before.items():
            after = self.day.look_up(name)
            outdated = after.flag or name in self.gone
            assert self.day.book(self.sent[name]) == (after if outdated else self.first[name])
            assert (after.stage, after.vehicle_id) == (answer.stage, answer.vehicle_id)

    @invariant()
    def nobody_is_lost_doubled_or_moved(self):
        self.store.save(shared_day(self.day).live)
        visits = [visit for vehicle in "abc" for visit in self.day.next_stops(vehicle)]
        on, off = (
            [one for visit in visits for one in visit[end]]
            for end in ("boarding_ids", "alighting_ids")
        )
        flagged = {one.request_id for one in self.day.flagged()}
        assert self.troubled or not flagged
        for name, first in self.first.items():
            now = self.day.look_up(name)
            assert now.status == self.gone.get(name, first.status)
            assert all(getattr(now, key) == getattr(first, key) for key in PROMISE)
            assert on.count(name) == (now.stage == "waiting")
            assert off.count(name) == (now.stage in ("waiting", "on board"))
            if now.stage and not now.flag:
                assert now.pickup_earliest <= now.pickup_time <= now.pickup_latest
                assert now.dropoff_time <= (now.dropoff_latest or "no limit")
            assert (name in flagged) == bool(now.flag and now.stage != "delivered")

    def teardown(self):
        if not hasattr(self, "store"):
            return
        try:
            plan = self.day.finish()
            self.nobody_is_lost_doubled_or_moved()
        finally:
            self.store.close()
            self.folder.cleanup()
        if not self.restarts:  # The record of what was driven is not kept in the database.
            excused = [f"request {one} " for one in self.first if self.day.look_up(one).flag]
            if self.troubled:
                excused += ["after its shift ends", "its duty is"]
            assert [one for one in plan.check() if not any(map(one.__contains__, excused))] == []


TestAnyDay = AnyDay.TestCase
TestAnyDay.settings = settings(max_examples=40, stateful_step_count=40, phases=[Phase.generate])
