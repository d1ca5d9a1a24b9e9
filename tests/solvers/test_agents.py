"""Campbell et al., on a line of stops 100 s apart."""

import drt
from drt.solvers.literature.agents.simulation import BiddingRules
from tests.instances import random_cordeau, read
from tests.towns import TRIPS, line_problem, stories


def untuned(problem, **parameters):
    return drt.solve(problem, solver="agents", parameters=parameters, iterations=0)


def test_the_nearer_agent_bids_lower_and_wins():
    fleet = "vehicle_id,seats,depot_stop\nwest,8,A\neast,8,K"
    problem = line_problem(f"{TRIPS}\ne,I,J,08:00,08:30\nw,C,B,08:00,08:30", fleet)
    assert stories(untuned(problem, seeded_share=0)) == {"west": "+w -w", "east": "+e -e"}


def test_drop_offs_are_reordered_until_all_are_in_time():
    # `soon` could be set down first, at J, but then `strict` would be late at E.
    requests = f"""{TRIPS},dropoff_earliest,dropoff_latest
        soon,B,J,08:00,08:01,,09:00
        strict,B,E,08:00,08:01,08:20,08:21"""
    problem = line_problem(requests, ride_extra_minutes=30)
    assert stories(untuned(problem))["van"].endswith("-strict -soon")
    assert untuned(problem, dropoff_orders=1).summary.served[0] == 1


def test_tightened_windows_cap_the_detour():
    problem = line_problem(f"{TRIPS}\na,B,F,08:00,08:01\nb,C,F,08:05,08:06")
    assert [untuned(problem, detour_minutes=most).summary.served[0] for most in (1, 10)] == [1, 2]


def test_tuning_lowers_the_cost_and_reports_weights_that_repeat_it(tmp_path):
    problem = read(tmp_path, random_cordeau(1, requests=30, vehicles=10))
    tuned = drt.solve(problem, solver="agents", iterations=200).summary.iloc[0]
    weights = {key: tuned[key] for key in BiddingRules.model_fields if key in tuned}
    assert untuned(problem, **weights).summary.cost[0] == tuned.cost
    assert tuned.cost < untuned(problem).summary.cost[0]
