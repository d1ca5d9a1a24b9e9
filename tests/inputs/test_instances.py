"""The benchmark files of the literature."""

import contextlib
import csv
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import drt
from drt.engine.activities import Kind
from drt.engine.itinerary import make_itinerary
from drt.planning.publish import publish
from drt.results.checker import violations
from drt.results.indicators import summary
from tests.instances import CORDEAU, LI_LIM, MIAN, SARTORI_BURIOL, published, read


@pytest.mark.parametrize(
    ("text", "vehicles", "cost"),
    [
        (CORDEAU, 1, 80),
        (CORDEAU.replace("2 2 480", "2 4 480").removesuffix("5 0 0 0 0 0 480\n"), 1, 80),
        ("\ufeff\r\n" + CORDEAU.replace("\n", " \r\n"), 1, 80),
        (CORDEAU.replace("480 3 30", "480 1 30"), 1, 100),
        (CORDEAU.replace("480 3 30", "480 3 22"), 1, 100),
        (CORDEAU.replace("2 2 480", "2 2 90"), 2, 140),
        (LI_LIM, 1, 80),
        (LI_LIM.replace("5\t200", "5\t40"), 1, 100),
        (SARTORI_BURIOL, 1, 85),
        (MIAN, 1, 100),
    ],
    ids=[
        "cordeau", "2n and no end depot", "saved on Windows", "capacity", "ride limit", "duration",
        "li-lim", "li-lim capacity", "asymmetric times", "mian does not share",
    ],
)  # fmt: skip
def test_a_file_is_recognised_and_solved_under_its_own_rules(tmp_path, text, vehicles, cost):
    found = drt.solve(read(tmp_path, text), iterations=200).summary.iloc[0]
    assert (found.served, found.vehicles_used, found.cost) == (2, vehicles, pytest.approx(cost))


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("", "it has no nodes"),
        ("a,b\n1,2\n", "no known format"),
        (CORDEAU.replace("2 2 480", "2 7 480"), "line 1: it announces 7"),
        (CORDEAU.replace("2 20 0 3", "2 twenty 0 3"), "line 4: it should hold the numbers"),
        (CORDEAU.replace("2 20 0 3", "2 nan 0 3"), "line 4: it should hold the numbers"),
        (CORDEAU.replace("2 20 0 3", "9 20 0 3"), "line 4: its id should be 2"),
        (CORDEAU.replace("100 115", "115 100"), "line 5: its window"),
        (CORDEAU.replace("3 -1 100", "3 -2 100"), "line 3: its load"),
        (LI_LIM.replace("10\t2\t0", "10\t1\t0"), "line 4: it and its pickup or delivery"),
        (SARTORI_BURIOL.split("45 35")[0], "line 14: the file ends"),
        (MIAN.replace("180 0", "180 2"), "line 3: its last number"),
    ],
)
def test_a_faulty_file_is_refused_by_its_line(tmp_path, text, fault):
    with pytest.raises(drt.InputError, match=f"instance.txt.*{fault}"):
        read(tmp_path, text)


_JUNK = "", "0", "-1", "1.5", "7", "1e9", "1e400", "nan", "x", "\n", "NODES", "EDGES", "{", "\u0661"


@settings(max_examples=600)
@given(st.sampled_from([CORDEAU, LI_LIM, SARTORI_BURIOL, MIAN]), st.data())
def test_a_mangled_file_gives_a_problem_or_an_input_error(tmp_path_factory, text, data):
    pieces = re.split(r"(\s+)", text)
    for _ in range(data.draw(st.integers(1, 3))):
        first = data.draw(st.integers(0, len(pieces)))
        pieces[first : first + data.draw(st.integers(0, 40))] = [data.draw(st.sampled_from(_JUNK))]
    with contextlib.suppress(drt.InputError):
        problem = read(tmp_path_factory.getbasetemp(), "".join(pieces))
        assert problem.vehicles
        assert all(one.direct_seconds >= 0 for one in problem.requests)


def replay(problem, routes):
    steps = {}
    for number, request in enumerate(problem.requests):
        steps[request.origin] = number, Kind.PICKUP, False
        steps[request.destination] = number, Kind.DROPOFF, False
    itineraries = [make_itinerary(steps[node] for node in route) for route in routes]
    return publish(problem, itineraries, 1, fills=False)


@pytest.mark.parametrize("family", ["li-lim", "sartori-buriol"])
def test_the_record_solutions_are_legal_and_cost_what_was_published(data, family):
    folder = data / "benchmarks" / family
    with (folder / "best_known.csv").open(encoding="utf-8") as file:
        records = {row["instance"]: row for row in csv.DictReader(file)}
    solutions = sorted((folder / "solutions").iterdir())[::5]
    assert solutions
    for path in solutions:
        name, lines = path.name.split(".")[0], path.read_text(encoding="latin-1").splitlines()
        routes = [map(int, one.split(":")[1].split()) for one in lines if one.startswith("Route")]
        plan = replay(drt.read_instance(published(data, name)), routes)
        assert (violations(plan), plan.unserved) == ([], {})
        assert summary(plan)["cost"] == pytest.approx(float(records[name]["cost"]), abs=0.011)
