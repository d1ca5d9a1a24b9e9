"""What users have stored must open whole in every later version. Never write these files again."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import drt
from drt.results.saved.check import check_saved_plan
from tests.online.test_service import running
from tests.towns import TWO_VANS, trip

STORED = Path(__file__).parent / "format-1"
FLEET = TWO_VANS
WITH_RULES = STORED.with_name("format-2")
RULED_FLEET = """
vehicle_id,seats,depot_stop,skills,capacity_luggage,range_km,break_minutes,break_windows
van,8,A,lift,2,40,30,10:30-11:00"""
RULES = {"max_work_minutes": 120, "drive_margin_percent": 10}


def holds(whole, part):
    """Whether JSON has all that some other has. Its objects may have more keys."""
    if isinstance(part, dict):
        return all(key in whole and holds(whole[key], one) for key, one in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


@pytest.mark.parametrize("name", ["planned", "dispatched"])
def test_a_plan_of_format_1_opens_checks_and_loses_nothing(name, tmp_path):
    assert check_saved_plan(STORED / name) == ([], [])
    plan = drt.load_plan(STORED / name)
    assert plan.riders.query("status == 'served'").request_id.tolist() == ["a", "b"]
    plan.save(tmp_path, formats="all")
    old, new = (json.loads((one / "plan.json").read_bytes()) for one in (STORED / name, tmp_path))
    assert old.pop("format") == 1
    assert holds(new, old)


def test_a_database_of_format_1_resumes_its_day(tmp_path):
    shutil.copy(STORED / "day.db", tmp_path)
    answers = json.loads((STORED / "answers.json").read_bytes())
    with running(tmp_path, FLEET, now=8.1) as client:
        assert holds({name: client.get(f"/requests/{name}").json() for name in answers}, answers)
        assert client.post("/requests", json=trip("gone", "BD", "09:00")).json()["pickup_latest"]
        assert client.post("/requests", json=trip("new", "BD", "12:00")).json()["vehicle_id"]
    with running(tmp_path, FLEET, now=13) as client:
        stages = [client.get(f"/requests/{name}").json()["stage"] for name in answers]
    assert stages == ["delivered", "delivered", None, None, "delivered"]


def test_a_database_of_format_1_tells_a_retry_from_another_trip(tmp_path):
    shutil.copy(STORED / "day.db", tmp_path)
    with running(tmp_path, FLEET, now=8.1) as client:
        retry = client.post("/requests", json=trip("later", "CE", "10:00", passengers=2))
        assert (retry.status_code, retry.json()["pickup_earliest"]) == (200, "10:00:00")
        assert client.post("/requests", json=trip("later", "CE", "10:00")).status_code == 409


def test_a_database_of_format_1_is_marked_as_newer_once_it_is_changed(tmp_path):
    shutil.copy(STORED / "day.db", tmp_path)
    with running(tmp_path, FLEET, now=8.1) as client:
        client.post("/requests", json=trip("new", "BD", "12:00", return_at="14:00"))
    with closing(sqlite3.connect(tmp_path / "day.db")) as db:
        assert db.execute("PRAGMA user_version").fetchone() == (2,)


@pytest.mark.parametrize("name", ["planned", "dispatched"])
def test_a_plan_of_format_2_opens_checks_and_loses_nothing(name, tmp_path):
    assert check_saved_plan(WITH_RULES / name) == ([], [])
    plan = drt.load_plan(WITH_RULES / name)
    assert "break" in plan.visits.kind.tolist()
    plan.save(tmp_path, formats="all")
    folders = WITH_RULES / name, tmp_path
    old, new = (json.loads((one / "plan.json").read_bytes()) for one in folders)
    assert old.pop("format") == 2
    assert holds(new, old)


def test_a_database_of_format_2_resumes_its_journeys_and_its_breaks(tmp_path):
    shutil.copy(WITH_RULES / "day.db", tmp_path)
    answers = json.loads((WITH_RULES / "answers.json").read_bytes())
    with running(tmp_path, RULED_FLEET, now=9, rules=drt.Rules(**RULES)) as client:
        assert holds({name: client.get(f"/requests/{name}").json() for name in answers}, answers)
        assert "break" in [one["kind"] for one in client.get("/vehicles/van/stops").json()]


def test_a_database_of_a_newer_format_is_refused_and_left_as_it_is(tmp_path):
    with closing(sqlite3.connect(file := Path(shutil.copy(STORED / "day.db", tmp_path)))) as db:
        db.execute("PRAGMA user_version = 99")
    before = file.read_bytes()
    with pytest.raises(drt.InputError, match=r"format 99.*Upgrade"), running(tmp_path, FLEET):
        pass
    assert file.read_bytes() == before
