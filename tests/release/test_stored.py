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


def test_a_database_of_a_newer_format_is_refused_and_left_as_it_is(tmp_path):
    with closing(sqlite3.connect(file := Path(shutil.copy(STORED / "day.db", tmp_path)))) as db:
        db.execute("PRAGMA user_version = 99")
    before = file.read_bytes()
    with pytest.raises(drt.InputError, match=r"format 99.*Upgrade"), running(tmp_path, FLEET):
        pass
    assert file.read_bytes() == before
