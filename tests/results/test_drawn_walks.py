"""Walks on the maps of a plan."""

import drt
from drt.planning.plan import timetable_of
from drt.results.plan_tables import PlanTables
from drt.results.report.page import write_report
from tests.results.browsing import opened
from tests.towns import csv, line_road, stops, trips


def walking_plan():
    problem = drt.build_problem(
        line_road(),
        requests=trips(((520, 150), (3010, -90))).rename(columns={"departure": "depart_at"}),
        fleet=csv("vehicle_id,seats,depot_stop\nvan,8,s0"),
        stops=stops(**{f"s{number}": (100 * number, 0) for number in range(40)}),
        rules=drt.Rules(max_walk_metres=400),
    )
    return drt.solve(problem, iterations=20)


def test_the_report_draws_the_walks_unless_it_is_anonymous(browser, tmp_path):
    timetable = timetable_of(walking_plan())
    path = tmp_path / "report.html"
    picture = "document.getElementById('ground').toDataURL()"
    write_report(timetable, PlanTables(timetable), path)
    with opened(browser, path) as page:
        with_walks = page.evaluate(picture)
        page.uncheck("#show-walks")
        assert page.evaluate(picture) != with_walks
    write_report(timetable, PlanTables(timetable), path, anonymous=True)
    with opened(browser, path) as page:
        assert page.locator("#show-walks").count() == 0
    assert '"walks":[]' in path.read_text()


def test_the_explorer_leaves_out_the_stops_that_were_only_candidates():
    (shown,) = walking_plan().explore().select_traces({"name": "Stops"})
    assert len(shown.x) == 2
