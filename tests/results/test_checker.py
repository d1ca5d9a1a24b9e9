"""The checker finds each way in which a plan can be wrong."""

import math
from dataclasses import replace

import pytest

import drt
from drt.planning.plan import timetable_of
from drt.results.checker import violations
from tests.towns import csv, line_plan


@pytest.fixture(scope="module")
def plan():
    """Visits: depot, a gets on, b gets on, a gets off, b gets off, depot."""
    requests = """request_id,origin_stop,destination_stop,depart_at,wheelchairs,passengers
        a,B,D,08:00,0,2
        b,C,E,08:05,1,0
        c,B,C,08:00,0,20"""
    plan = line_plan(requests, traffic=csv("road,time,factor\n*,06:00,1\n*,09:00,2"))
    timetable = timetable_of(plan)
    assert [timetable.stops[visit.stop].id for visit in timetable.routes[0].visits] == list(
        "ABCDEA"
    )
    assert violations(timetable) == []
    return timetable


def edited(items, index, **changes):
    changes = {
        key: new(getattr(items[index], key)) if callable(new) else new
        for key, new in changes.items()
    }
    return (*items[:index], replace(items[index], **changes), *items[index + 1 :])


def part(kind, index, **changes):
    """Change one stop, request or vehicle, or one visit or leg of the route."""

    def tamper(plan):
        if kind in ("visits", "legs"):
            changed = edited(getattr(plan.routes[0], kind), index, **changes)
            return replace(plan, routes=edited(plan.routes, 0, **{kind: changed}))
        return replace(plan, **{kind: edited(getattr(plan, kind), index, **changes)})

    return tamper


def sooner(time):
    return time - 1


TAMPERINGS = {
    "outside its window 10:00:00-11:00:00": part("requests", 0, pickup_windows=((36_000, 39_600),)),
    "s outside its window 00:00:00-08:00:00;09": part(
        "requests", 0, dropoff_windows=((0, 28_800), (32_400, 40_000))
    ),
    "longer than its limit": part("requests", 0, max_ride_seconds=300),
    "not its origin": part("requests", 0, origin=2),
    "not its destination": part("requests", 0, destination=0),
    "outside the hours of stop B": part("stops", 0, open=((0, 100),)),
    "1 seats short": part("vehicles", 0, seats=1),
    "1 wheelchair spaces short": part("vehicles", 0, wheelchair_spaces=0),
    "before its shift starts": part("vehicles", 0, shift_start=28_800),
    "after its shift ends": part("vehicles", 0, shift_end=29_000),
    "duty is": part("vehicles", 0, max_duty_seconds=600),
    "start and end at its depots": part("vehicles", 0, end=0),
    "starts 1 s before the vehicle arrives": part("visits", 3, start=sooner),
    "leaves 1 s before its riders are on and off": part("visits", 2, departure=sooner),
    "visit 3: the drive there takes 0.": part("visits", 3, arrival=sooner),
    "never dropped off": part("visits", 4, alighting=()),
    "gets off without being on board": part("visits", 1, alighting=(1,)),
    "picked up 2 times": part("visits", 2, boarding=(0, 1)),
    "outside its duty": part("visits", 0, boarding=(2,)),
    "does not join the two stops": part("legs", 1, shape=lambda shape: shape[:-2]),
    "do not fit together": part("legs", 4, seconds=(), curves=()),
    "time of the road to it do not fit": part("legs", 4, metres=0),
    "longer than planned": lambda plan: replace(
        plan, curves=dict.fromkeys(plan.curves, ((0, 2.0),))
    ),
    "which the rules forbid": lambda plan: replace(plan, rules=drt.Rules(sharing=False)),
    "has 2 routes": lambda plan: replace(plan, routes=plan.routes * 2),
    "c is neither picked up nor given a reason": lambda plan: replace(plan, unserved={}),
    "but listed as unserved": lambda plan: replace(plan, unserved={0: "why", 2: "why"}),
}


@pytest.mark.parametrize("fault", TAMPERINGS)
def test_a_tampered_plan_is_rejected(plan, fault):
    assert fault in "\n".join(violations(TAMPERINGS[fault](plan)))


def test_a_road_that_never_opens_cannot_be_driven_however_many_follow_it(plan):
    route = plan.routes[0]
    leg = route.legs[-1]
    assert len(leg.curves) > 1
    closed = max(plan.curves) + 1
    tampered = part("legs", 4, curves=(closed, *leg.curves[1:]))(plan)
    tampered = replace(tampered, curves=plan.curves | {closed: ((0, math.inf),)})
    assert violations(tampered) == [
        "Vehicle van, visit 5: the drive there takes inf s longer than planned."
    ]


@pytest.mark.parametrize(
    ("told", "keep_minutes", "is_kept"),
    [
        (-300, 5, True),
        (300, 5, True),
        (-301, 5, False),
        (301, 5, False),
        (37, 0, True),  # It is picked up at 08:01:22, and so in the minute that it was told.
        (38, 0, False),
        (150, 2.5, True),
        (-150, 2.5, False),  # 07:58 and 08:01 read as three minutes apart.
    ],
)
def test_a_pickup_must_be_near_the_time_that_was_told(plan, told, keep_minutes, is_kept):
    assert plan.rides[0].pickup == 28_882
    promised = part("requests", 0, told_pickup=28_882 + told)(plan)
    broken = violations(replace(promised, rules=drt.Rules(keep_minutes=keep_minutes)))
    assert ["but was told" in one for one in broken] == [True] * (not is_kept)


def test_a_soft_window_excuses_lateness_but_not_earliness(plan):
    soft = replace(plan, rules=drt.Rules(late_cost_per_minute=1))
    assert not violations(part("requests", 0, dropoff_windows=((0, 100),))(soft))
    assert violations(part("requests", 0, dropoff_windows=((50_000, 60_000),))(soft))
