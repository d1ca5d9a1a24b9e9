"""Fleet sizes and trade-offs."""

from dataclasses import replace

import moocore
import numpy as np
import pytest

import drt
from drt.planning.plan import timetable_of
from drt.planning.search import Search
from drt.results.metrics import pareto_objectives
from tests.towns import HELSINKI, ONE_VAN, TRIPS, line_problem

# Five requests at the same minute, a kilometre or more apart, so that each needs its own van.
AT_ONCE = "\n".join([TRIPS, *(f"{stop},{stop},K,08:00,08:00" for stop in "BCDEF")])


@pytest.mark.parametrize("count", [1, 5, 12])
@pytest.mark.parametrize(("share", "vehicles"), [(1, 5), (0.6, 3), (0.1, 1)])
def test_the_fleet_is_the_smallest_that_serves_the_share(count, share, vehicles):
    problem = line_problem(AT_ONCE, f"vehicle_id,seats,depot_stop,count\nvan,8,A,{count}")
    sizing = drt.size_fleet(problem, share=share, iterations=20)
    assert sizing.vehicles == len(set(sizing.plan.vehicles.vehicle_id)) == vehicles
    assert (sizing.plan.summary.served[0], sizing.plan.check()) == (vehicles, [])
    assert vehicles - 1 in {0, *sizing.trials.vehicles}


def test_a_size_that_fails_by_chance_does_not_hide_a_smaller_plan_that_was_found(monkeypatch):
    def unlucky(search, day, plan=Search.plan):
        return plan(search, day if len(day.vehicles) == 12 else replace(day, vehicles=one_van))

    problem = line_problem(AT_ONCE, "vehicle_id,seats,depot_stop,count\nvan,8,A,12")
    one_van = problem.vehicles[:1]
    monkeypatch.setattr(Search, "plan", unlucky)
    sizing = drt.size_fleet(problem, iterations=20)
    assert (sizing.vehicles, sizing.plan.summary.served[0], sizing.plan.check()) == (5, 5, [])


def test_ctrl_c_ends_the_sizing_instead_of_passing_for_too_few_vehicles(monkeypatch):
    def interrupted(search, day, plan=Search.plan):
        return replace(plan(search, day), search={"interrupted": True})

    monkeypatch.setattr(Search, "plan", interrupted)
    with pytest.raises(KeyboardInterrupt):
        drt.size_fleet(line_problem(AT_ONCE), iterations=20)


def test_an_online_day_is_sized_too():
    sizing = drt.size_fleet(line_problem(AT_ONCE), reoptimise="none")
    assert (sizing.vehicles, sizing.plan.summary.rejected[0]) == (5, 0)


def test_a_share_that_no_fleet_reaches_is_refused_with_a_reason():
    problem = line_problem(
        f"{TRIPS},passengers\na,B,C,08:00,08:10,1\nb,B,C,08:00,08:10,20", ONE_VAN
    )
    with pytest.raises(drt.InputError, match=r"No fleet serves 2 requests.*Impossible even alone"):
        drt.size_fleet(problem, iterations=20)
    with pytest.raises(drt.InputError, match="share is 95"):
        drt.size_fleet(problem, share=95)


def test_the_default_front_is_whole_plans_and_covers_more_than_grasps(tmp_path):
    roads = drt.load_roads(HELSINKI / "roads.osm.pbf", vehicle="taxi")
    tables = {name: HELSINKI / f"{name}.csv" for name in ("requests", "fleet", "stops")}
    problem = drt.build_problem(roads, **tables)
    ours = drt.pareto(problem, iterations=4000)
    theirs = drt.pareto(problem, solver="grasp", iterations=10)
    fronts = [
        np.array([pareto_objectives(timetable_of(one)) for one in own]) for own in (ours, theirs)
    ]
    assert moocore.is_nondominated(fronts[0]).all()
    assert fronts[0][0, -1] == 0 < fronts[0][-1, -1]
    assert not any(plan.check() for plan in ours)
    worst = 1.1 * np.vstack(fronts).max(axis=0)
    assert moocore.hypervolume(fronts[0], ref=worst) > moocore.hypervolume(fronts[1], ref=worst)
    ours[-1].save(tmp_path)
    assert drt.load_plan(tmp_path).riders.equals(ours[-1].riders)


def test_a_day_without_requests_has_one_plan_on_its_front():
    assert len(drt.pareto(line_problem(TRIPS), iterations=20)) == 1
