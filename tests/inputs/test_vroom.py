"""VROOM's JSON, on four places in a row that are 100 s apart."""

import contextlib
import copy
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import drt
from drt.results.saved.check import check_saved_plan
from tests.instances import read

DURATIONS = [[100 * abs(one - two) for one in range(4)] for two in range(4)]
DOCUMENT = {
    "vehicles": [{"id": 7, "start_index": 0, "end_index": 0, "capacity": [2]}],
    "shipments": [
        {"amount": [1], "pickup": {"id": 1, "location_index": 1, "service": 5},
         "delivery": {"id": 2, "location_index": 3}},
        {"amount": [1], "pickup": {"id": 3, "location_index": 2},
         "delivery": {"id": 4, "location_index": 3}},
    ],
    "matrices": {"car": {"durations": DURATIONS}},
}  # fmt: skip
GONE = object()


def changed(changes):
    document = copy.deepcopy(DOCUMENT)
    for path, value in changes.items():
        *parents, key = (int(one) if one.isdecimal() else one for one in path.split("."))
        part = document
        for parent in parents:
            part = part[parent]
        if value is GONE:
            del part[key]
        else:
            part[key] = copy.deepcopy(value)
    return json.dumps(document)


@pytest.mark.parametrize(
    ("changes", "cost"),
    [
        ({}, 600),
        ({"vehicles.0.end_index": GONE}, 300),
        ({"vehicles.0.start_index": GONE}, 500),
        ({"vehicles.0.capacity": [1]}, 800),
        ({"vehicles.0.capacity": [9, 0, 1],
          "shipments.0.amount": [1, 0, 1], "shipments.1.amount": [0, 0, 1]}, 800),
        ({"vehicles.0.capacity": [9, 9, 3],
          "shipments.0.amount": [1, 1, 2], "shipments.1.amount": [1, 1, 2]}, 800),
        ({"vehicles.0.costs": {"fixed": 50, "per_hour": 7200}}, 1250),
        ({"vehicles.0.costs": {"per_km": 500}, "matrices.car.distances": DURATIONS}, 900),
        ({"matrices.car.costs": [[one // 100 for one in row] for row in DURATIONS]}, 6),
        ({"matrices": GONE, "matrix": DURATIONS}, 600),
        ({"shipments.1.delivery.time_windows": [[0, 300]]}, 1000),
        ({"shipments.0.pickup.time_windows": [[0, 50], [1_800_000_000, 1_800_000_000]]}, 600),
        ({"jobs": [], "vehicles.0.breaks": [],
          "vehicles.0.skills": [1], "shipments.0.skills": [1]}, 600),
    ],
)  # fmt: skip
def test_what_is_honoured_costs_what_it_does_in_vroom(tmp_path, changes, cost):
    found = drt.solve(read(tmp_path, changed(changes)), iterations=200).summary.iloc[0]
    assert (found.served, found.cost) == (2, pytest.approx(cost))


def test_the_solution_has_vrooms_ids_with_times_and_reasons(tmp_path):
    drt.solve(read(tmp_path, changed({"shipments.1.amount": [3]})), iterations=50).save(tmp_path)
    solution = json.loads((tmp_path / "solution.json").read_text())
    (route,) = solution["routes"]
    steps = [(step["type"], step.get("id"), step["arrival"]) for step in route["steps"]]
    assert route["vehicle"] == 7
    assert steps == [
        ("start", None, 0),
        ("pickup", 1, 100),
        ("delivery", 2, 305),
        ("end", None, 605),
    ]
    assert [one["id"] for one in solution["unassigned"]] == [3, 4]
    assert check_saved_plan(tmp_path) == ([], [])


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"jobs": [{"id": 1}]}, "jobs cannot be honoured"),
        ({"vehicles.0.breaks": [{"id": 1}, {"id": 1}]}, "vehicle 7: break 1 comes twice"),
        ({"vehicles.0.breaks": [{"id": 1, "max_load": [1, 1]}]}, "as many numbers"),
        ({"vehicles.0.max_tasks": 3}, "max_tasks cannot be honoured"),
        ({"vehicles.0.speed_factor": 1.2}, "speed_factor cannot be honoured"),
        ({"shipments.1.pickup.setup": 9}, r"shipments\[1\].pickup.setup cannot be honoured"),
        ({"shipments.0.priority": 101}, "priority must be from 0 to 100"),
        ({"matrices": GONE}, "matrices.car is missing"),
        ({"matrices.car.durations": DURATIONS[:3]}, "not 3 by 3"),
        ({"shipments.0.pickup.location_index": 4}, "pickup 1: location_index is outside"),
        ({"shipments.1.pickup.id": 1}, "pickup 1 comes twice"),
        ({"shipments.0.amount": [1, 1]}, "as many numbers"),
        ({"shipments.0.amount": [10**9 + 1]}, "can reach 1,000,000,001.*coarser unit"),
        ({"vehicles.0.capacity": [2**63]}, "less than 9223372036854775808"),
        ({"shipments.0.pickup.service": 2**32}, "less than 4294967296"),
        ({"shipments.0.pickup.service": -1}, r"shipments\[0\].pickup.service"),
    ],
)
def test_the_rest_is_refused_by_name(tmp_path, changes, named):
    with pytest.raises(drt.InputError, match=f"instance.txt: .*{named}"):
        read(tmp_path, changed(changes))


_PATHS = """vehicles vehicles.0 vehicles.0.capacity vehicles.0.start_index vehicles.0.time_window
vehicles.0.costs shipments shipments.0.amount shipments.0.pickup shipments.1.pickup.time_windows
matrices matrices.car matrices.car.durations matrices.car.costs matrices.car.durations.0"""
_VALUES = st.recursive(
    st.none() | st.integers(-1, 5) | st.floats() | st.just("a") | st.just({}),
    st.lists,
    max_leaves=5,
)


@settings(max_examples=400)
@given(st.sampled_from(_PATHS.split()), _VALUES)
def test_any_value_gives_a_problem_or_an_input_error(tmp_path_factory, path, value):
    with contextlib.suppress(drt.InputError):
        assert read(tmp_path_factory.getbasetemp(), changed({path: value})).vehicles


def solution_of(folder, changes):
    drt.solve(read(folder, changed(changes)), iterations=100).save(folder)
    assert check_saved_plan(folder) == ([], [])
    return json.loads((folder / "solution.json").read_text())


def test_the_solution_has_the_totals_and_the_steps_of_vrooms_output(tmp_path):
    solution = solution_of(tmp_path, {
        "vehicles.0.description": "Van", "vehicles.0.capacity": [2, 7],
        "vehicles.0.start": [4.0, 52.0],
        "shipments.0.amount": [1, 0], "shipments.1.amount": [1, 0],
        "shipments.0.priority": 3, "shipments.1.priority": 3,
        "shipments.0.pickup.time_windows": [[100, 100]],
        "shipments.1.pickup.time_windows": [[225, 300]],
        "shipments.1.pickup.description": "Mill", "shipments.1.pickup.location": [4.1, 52.0],
        "matrices.car.distances": [[10 * one for one in row] for row in DURATIONS],
    })  # fmt: skip
    totals = {
        "cost": 600, "setup": 0, "service": 5, "duration": 600, "waiting_time": 20, "priority": 12,
        "violations": [], "delivery": [2, 0], "pickup": [2, 0], "distance": 6000,
    }  # fmt: skip
    (route,) = solution["routes"]
    steps = route.pop("steps")
    assert solution["code"] == 0
    assert solution["summary"] == totals | {"routes": 1, "unassigned": 0}
    assert route == totals | {"vehicle": 7, "description": "Van"}
    assert (steps[0]["location"], steps[0]["location_index"]) == ([4.0, 52.0], 0)
    assert steps[2] == {
        "type": "pickup", "id": 3, "description": "Mill", "location": [4.1, 52.0],
        "location_index": 2, "arrival": 205, "waiting_time": 20, "service": 0, "setup": 0,
        "duration": 200, "distance": 2000, "load": [2, 0], "violations": [],
    }  # fmt: skip


def test_costs_and_times_are_integers_as_in_vroom(tmp_path):
    solution = solution_of(tmp_path, {"vehicles.0.costs": {"per_hour": 1000}})
    assert solution["summary"]["cost"] == 167
    assert "." not in json.dumps(solution)


@pytest.mark.parametrize(("missing", "places"), [("start", (1, 0)), ("end", (0, 3))])
def test_a_route_without_a_start_or_an_end_has_it_at_a_task(tmp_path, missing, places):
    (route,) = solution_of(tmp_path, {f"vehicles.0.{missing}_index": GONE})["routes"]
    start, *_, end = route["steps"]
    assert (start["type"], end["type"]) == ("start", "end")
    assert (start["location_index"], end["location_index"]) == places


def test_both_tasks_of_a_shipment_count_as_unassigned(tmp_path):
    solution = solution_of(tmp_path, {"vehicles.0.capacity": [0]})
    summary = solution["summary"]
    assert (summary["cost"], summary["routes"], summary["unassigned"]) == (0, 0, 4)
    assert [one["location_index"] for one in solution["unassigned"]] == [1, 3, 2, 3]


@pytest.mark.parametrize(
    ("amounts", "capacity", "cost"),
    [
        ((15_000_001, 15_000_000), 30_000_001, 600),
        ((15_000_001, 15_000_000), 30_000_000, 800),
        ((10**9, 10**9 - 1), 10**9, 800),
        ((1, 2), 2**63 - 1, 600),
        ((2 * 10**15, 3 * 10**15), 5 * 10**15, 600),
        ((2 * 10**15, 3 * 10**15), 5 * 10**15 - 1, 800),
    ],
)
def test_large_amounts_share_a_vehicle_exactly_when_they_fit(tmp_path, amounts, capacity, cost):
    changes = {f"shipments.{number}.amount": [one] for number, one in enumerate(amounts)}
    summary = solution_of(tmp_path, changes | {"vehicles.0.capacity": [capacity]})["summary"]
    assert (summary["cost"], summary["pickup"]) == (cost, [sum(amounts)])


def test_a_solution_with_only_the_first_versions_keys_passes_the_check_unless_edited(tmp_path):
    solution_of(tmp_path, {"shipments": DOCUMENT["shipments"][:1]})
    steps = [
        {"type": "start", "arrival": 0.0},
        {"type": "pickup", "id": 1, "arrival": 100.0, "waiting_time": 0.0, "service": 5.0},
        {"type": "delivery", "id": 2, "arrival": 305.0, "waiting_time": 0.0, "service": 0.0},
        {"type": "end", "arrival": 605.0},
    ]
    for cost, faults in ((600.0, []), (500.0, ["solution.json differs from the plan."])):
        older = {"routes": [{"vehicle": 7, "cost": cost, "steps": steps}], "unassigned": []}
        (tmp_path / "solution.json").write_text(json.dumps(older))
        assert check_saved_plan(tmp_path).broken == faults


@pytest.mark.parametrize("path", ["vehicles.0.costs", "shipments.0.pickup", "matrices.car"])
def test_a_value_in_place_of_an_object_is_refused_in_the_terms_of_json(tmp_path, path):
    with pytest.raises(drt.InputError, match=r"must be an object\. Write its keys in braces\.$"):
        read(tmp_path, changed({path: 5}))


def test_a_shipment_needs_a_vehicle_with_all_its_skills(tmp_path):
    changes = {
        "vehicles.0.skills": [1, 99],
        "shipments.0.skills": [99],
        "shipments.1.skills": [1, 2],
    }
    unassigned = solution_of(tmp_path, changes)["unassigned"]
    assert [one["id"] for one in unassigned] == [3, 4]
    assert "no vehicle has `2`" in unassigned[0]["reason"]


@pytest.mark.parametrize(("alone", "left_out"), [(100, {1, 3}), (90, {1, 3}), (80, {5})])
def test_the_sum_of_the_priorities_served_counts_first_and_then_their_number(
    tmp_path, alone, left_out
):
    def shipment(number, amount, priority):
        pickup = {"id": number, "location_index": 1, "time_windows": [[100, 100]]}
        delivery = {"id": number + 1, "location_index": 2}
        return {"amount": [amount], "priority": priority, "pickup": pickup, "delivery": delivery}

    shipments = [shipment(1, 1, 30), shipment(3, 1, 50), shipment(5, 2, alone)]
    unassigned = solution_of(tmp_path, {"shipments": shipments})["unassigned"]
    assert {one["id"] for one in unassigned if one["type"] == "pickup"} == left_out


def test_a_break_may_interrupt_a_drive_with_a_load_on_board(tmp_path):
    lunch = {"id": 9, "service": 60, "time_windows": [[0, 0], [150, 150]], "description": "Lunch"}
    (route,) = solution_of(tmp_path, {
        "shipments": DOCUMENT["shipments"][:1], "shipments.0.pickup.time_windows": [[100, 100]],
        "shipments.0.delivery.time_windows": [[0, 365]], "vehicles.0.breaks": [lunch],
    })["routes"]  # fmt: skip
    assert route["steps"][2] == {
        "type": "break", "id": 9, "description": "Lunch", "arrival": 150, "waiting_time": 0,
        "service": 60, "setup": 0, "duration": 145, "load": [1], "violations": [],
    }  # fmt: skip
    assert (route["cost"], route["duration"], route["service"]) == (600, 600, 65)


def test_every_break_of_a_vehicle_in_use_is_taken_in_order_and_within_its_load(tmp_path):
    breaks = [
        {"id": 2, "service": 10, "time_windows": [[150, 2000]], "max_load": [0]},
        {"id": 1, "service": 10, "time_windows": [[0, 9000]]},
        {"id": 3, "time_windows": [[5000, 6000]]},
    ]
    changes = {"vehicles.0.breaks": breaks, "shipments.0.pickup.time_windows": [[100, 100]]}
    (route,) = solution_of(tmp_path, changes)["routes"]
    taken = [step for step in route["steps"] if step["type"] == "break"]
    assert ([step["id"] for step in taken], taken[0]["load"]) == ([2, 1, 3], [0])
    assert (route["cost"], route["steps"][-1]["arrival"]) == (600, 5000)
