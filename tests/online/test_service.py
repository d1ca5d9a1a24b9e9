import json
import shutil
import sqlite3
from contextlib import closing, contextmanager

import pytest
from fastapi.testclient import TestClient

import drt
from drt.online.server.database import Store
from drt.online.server.routes import make_app
from drt.online.server.service import Service
from tests.online.test_booking import address
from tests.towns import LINE_STOPS, ONE_VAN, TWO_VANS, csv, line_road, trip

TOKEN = "correct-horse-battery"


@contextmanager
def running(
    path, fleet=ONE_VAN, *, now=7, token=None, stops=LINE_STOPS, date="2026-03-02", rules=None
):
    dispatcher = drt.Dispatcher(line_road(), fleet=csv(fleet), stops=stops, date=date, rules=rules)
    with closing(Store(path / "day.db")) as store:
        app = make_app(Service(dispatcher, store, now * 3600), token)
        with TestClient(app, base_url="http://127.0.0.1") as client:
            client.store = store
            yield client


@pytest.fixture
def client(tmp_path):
    with running(tmp_path) as client:
        yield client


def test_a_request_is_booked_looked_up_and_cancelled(client):
    first = client.post("/requests", json=trip("a/1 é", "BD", "08:00")).json()
    assert (first["status"], first["pickup_latest"]) == ("accepted", "08:15:00")
    assert client.get("/requests/a%2F1%20é").json() == first
    assert [one["stop_id"] for one in client.get("/vehicles/van/stops").json()] == ["B", "D"]
    assert client.delete("/requests/a%2F1%20é").json()["status"] == "cancelled"
    again = client.post("/requests", json=trip("a/1 é", "BD", "08:00")).json()
    assert (again["status"], again["vehicle_id"]) == ("cancelled", None)
    rejected = client.post("/requests", json=trip(7, "BD", "08:00", passengers=20))
    assert (rejected.status_code, rejected.json()["status"]) == (200, "rejected")
    assert client.get("/health").json()["date"] == "2026-03-02"


def test_vehicle_events_answer_with_the_riders_to_warn(client):
    for name in "ab":
        client.post("/requests", json=trip(name, "BD", "07:05"))

    def report(**event):
        flagged = client.post("/vehicles/van/events", json=event).json()
        return [(one["request_id"], one["stage"]) for one in flagged]

    assert report(event="no-show", request_id="a") == []
    assert report(event="delay", minutes=30) == [("b", "waiting")]
    assert report(event="breakdown") == [("b", "stranded")]
    assert len(client.get("/flagged").json()) == 1


def test_the_live_plan_is_geojson_along_the_roads(tmp_path):
    with running(tmp_path) as client:
        client.post("/requests", json=trip("a", "DF", "08:00"))
    with running(tmp_path, now=7 + 57.5 / 60) as client:
        vehicle, route, *visits = client.get("/plan.geojson").json()["features"]
    lons = LINE_STOPS.set_index("stop_id").lon
    assert vehicle["properties"]["state"] == "driving"
    assert lons.B < vehicle["geometry"]["coordinates"][0] < lons.C
    drawn = sorted({lon for lon, _ in route["geometry"]["coordinates"][1:]})
    assert drawn == pytest.approx(lons["C":"F"].tolist(), abs=1e-5)
    assert [one["properties"]["boarding_ids"] for one in visits] == [["a"], []]


@pytest.mark.parametrize(
    ("path", "body", "status", "cause"),
    [
        ("/requests", b"{", 400, "not valid JSON"),
        ("/requests", b"", 400, "not valid JSON"),
        ("/requests", b"\xff{}", 400, "not UTF-8"),
        ("/requests", b'{"a": 1, "a": 2}', 400, "has a twice"),
        ("/requests", b"[" * 30_000, 400, "not valid JSON"),
        ("/requests", b"[]", 422, "not a JSON object"),
        ("/requests", b'{"request_id": "\\ud800"}', 422, "Send UTF-8"),
        ("/requests", b'{"request_id": "a"}', 422, "needs the column origin_stop"),
        ("/requests", b" " * 70_000, 413, "over 65,536 bytes"),
        ("/vehicles/van/events", b'{"event": "delay"}', 422, "has the keys event, minutes"),
        ("/vehicles/van/events", b'{"event": "delay", "minutes": NaN}', 422, "finite"),
        ("/vehicles/van/events", b'{"event": "delay", "self": 1}', 422, "self is not"),
        ("/vehicles/van/events", b'{"event": "flat tyre"}', 422, "breakdown"),
        ("/vehicles/bus/events", b'{"event": "no-show", "request_id": "a"}', 404, "no vehicle"),
        ("/vehicles/bus/events", b'{"event": "breakdown"}', 404, "no vehicle 'bus'"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_bad_body_gets_a_4xx_with_the_cause(client, path, body, status, cause):
    response = client.post(path, content=body)
    assert response.status_code == status
    assert cause in response.json()["detail"]


def test_a_body_of_unstated_length_is_limited_too(client):
    assert client.post("/requests", content=iter([b" " * 40_000] * 2)).status_code == 413


def test_the_api_describes_itself(client):
    schema = client.get("/openapi.json").json()
    body = schema["paths"]["/requests"]["post"]["requestBody"]["content"]["application/json"]
    assert "arrive_by" in body["schema"]["properties"]
    assert "openapi.json" in client.get("/docs").text


def test_a_token_guards_everything_about_riders_and_vehicles(tmp_path):
    with running(tmp_path, token=TOKEN) as client:
        paths = client.get("/openapi.json").json()["paths"]
        for path, method in ((path, one) for path, own in paths.items() for one in own):
            wrong = client.request(method, path, headers={"Authorization": "Bearer guess"})
            assert wrong.status_code == client.request(method, path).status_code
            assert wrong.status_code == (200 if path == "/health" else 401)
        assert client.get("/flagged", headers={"Authorization": f"Bearer {TOKEN}"}).json() == []


@pytest.mark.parametrize("headers", [{"Origin": "http://example.org"}, {"Host": "example.org"}])
def test_without_a_token_other_sites_pages_are_refused(client, headers):
    assert client.get("/flagged", headers=headers).status_code == 403


def test_a_booking_that_cannot_be_written_is_not_confirmed(tmp_path):
    with running(tmp_path) as client:
        client.store._db.execute("PRAGMA query_only = ON")
        for _ in range(2):
            assert client.post("/requests", json=trip("a", "BD", "08:00")).status_code == 503
        assert client.get("/health").status_code == 503
        client.store._db.execute("PRAGMA query_only = OFF")
        answer = client.post("/requests", json=trip("a", "BD", "08:00")).json()
    with running(tmp_path) as client:
        assert client.get("/requests/a").json() == answer


def test_a_restart_resumes_the_day_and_never_turns_the_clock_back(tmp_path):
    with running(tmp_path) as client:
        client.post("/requests", json=trip("a", "BK", "08:00"))
    for now in (8.1, 7):
        with running(tmp_path, now=now) as client:
            answer = client.get("/requests/a").json()
            assert (answer["stage"], answer["dropoff_time"]) == ("on board", "08:15:40")
            assert client.delete("/requests/a").status_code == 409


def test_a_request_with_no_stop_in_reach_keeps_its_row_and_its_answer_over_a_restart(tmp_path):
    """It has a row but no number in the engine, so later rows and numbers differ."""
    rules = drt.Rules(max_walk_metres=100)
    far = address("far", 1500, 4500, "08:00")
    with running(tmp_path, rules=rules) as client:
        rejection = client.post("/requests", json=far).json()
        client.post("/requests", json=trip("a", "BK", "08:00"))
    for _ in range(2):
        with running(tmp_path, rules=rules, now=8.1) as client:
            assert client.post("/requests", json=far).json() == rejection
            assert client.delete("/requests/far").json() == rejection
            assert client.get("/requests/a").json()["stage"] == "on board"
    with closing(sqlite3.connect(tmp_path / "day.db")) as database:
        query = "SELECT number, request_id, json_extract(state, '$.placed') FROM bookings"
        assert sorted(database.execute(query)) == [(0, "far", False), (1, "a", True)]
        (state,) = database.execute("SELECT state FROM vehicles").fetchone()
    assert json.loads(state)["aboard"] == [1]


def test_a_restart_may_bring_more_vehicles_and_reordered_stops(tmp_path):
    with running(tmp_path) as client:
        answer = client.post("/requests", json=trip("a", "BD", "08:00")).json()
    fleet = "vehicle_id,seats,depot_stop\nspare,8,K\nvan,8,A"
    with running(tmp_path, fleet, stops=LINE_STOPS[::-1]) as client:
        assert client.get("/requests/a").json() == answer
        assert [one["stop_id"] for one in client.get("/vehicles/van/stops").json()] == ["B", "D"]


def test_a_restart_with_a_smaller_vehicle_moves_its_riders(tmp_path):
    with running(tmp_path, TWO_VANS) as client:
        client.post("/requests", json=trip("a", "BD", "08:00", passengers=5))
    with running(tmp_path, TWO_VANS.replace("first,8", "first,4")) as client:
        assert client.get("/requests/a").json()["vehicle_id"] == "second"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fleet": TWO_VANS}, "need vehicle van"),
        ({"stops": LINE_STOPS.drop(3)}, "need stop D"),
        ({"date": "2026-03-03"}, "it holds 2026-03-02, not 2026-03-03"),
    ],
)
def test_a_restart_that_would_lose_bookings_is_refused(tmp_path, changes, message):
    with running(tmp_path) as client:
        client.post("/requests", json=trip("a", "BD", "08:00"))
    with pytest.raises(drt.InputError, match=message), running(tmp_path, **changes):
        pass
    with running(tmp_path) as client:
        assert client.get("/requests/a").json()["stage"] == "waiting"


def test_other_files_are_refused_and_left_as_they_are(tmp_path):
    (tmp_path / "text.db").write_text("request_id,origin\n" * 20)
    Store(tmp_path / "newer.db").close()
    for name, query in (("other", "CREATE TABLE t (x)"), ("newer", "PRAGMA user_version = 3")):
        with closing(sqlite3.connect(tmp_path / f"{name}.db")) as database:
            database.execute(query)
    for name, message in (("text", "not a database"), ("other", "another"), ("newer", "Upgrade")):
        before = (path := tmp_path / f"{name}.db").read_bytes()
        with pytest.raises(drt.InputError, match=message):
            Store(path)
        assert path.read_bytes() == before


def test_two_servers_cannot_share_a_database(tmp_path):
    with running(tmp_path), pytest.raises(drt.InputError, match="Stop the other program"):
        Store(tmp_path / "day.db")


def test_a_spare_vehicle_brought_by_a_restart_takes_the_stranded(tmp_path):
    with running(tmp_path) as client:
        client.post("/requests", json=trip("a", "BD", "07:00"))
        client.post("/vehicles/van/events", json={"event": "breakdown"})
    with running(tmp_path, f"{ONE_VAN}\nspare,8,1,A") as client:
        answer = client.get("/requests/a").json()
    assert (answer["vehicle_id"], answer["pickup_time"] > "07:00:00") == ("spare", True)


def test_a_restart_goes_by_a_changed_shift_but_not_by_fewer_seats_than_are_taken(tmp_path):
    fleet = "vehicle_id,seats,depot_stop,shift_end\nvan,{},A,{}"
    with running(tmp_path, fleet.format(8, "18:00")) as client:
        client.post("/requests", json=trip("a", "BK", "08:00", passengers=5))
    with running(tmp_path, fleet.format(8, "12:00"), now=8.1) as client:
        assert (
            client.post("/requests", json=trip("b", "BK", "17:00")).json()["status"] == "rejected"
        )
    with (
        pytest.raises(drt.InputError, match="room for those on board"),
        running(tmp_path, fleet.format(4, "12:00")),
    ):
        pass


def test_a_known_id_with_another_trip_is_a_conflict_before_and_after_a_restart(tmp_path):
    answers = []
    for _ in range(2):
        with running(tmp_path) as client:
            answers.append(client.post("/requests", json=trip("a", "BD", "08:00")).json())
            answers.append(client.post("/requests", json=trip("a", "BD", "8:00:00")).json())
            other = client.post("/requests", json=trip("a", "BE", "08:00"))
            assert other.status_code == 409
            assert "'a' is taken by another trip" in other.json()["detail"]
    assert answers == [answers[0]] * 4


def test_the_database_file_alone_holds_each_booking_once_it_is_answered(tmp_path):
    (tmp_path / "copy").mkdir()
    with running(tmp_path) as client:
        answer = client.post("/requests", json=trip("a", "BD", "08:00")).json()
        shutil.copy(tmp_path / "day.db", tmp_path / "copy")
    with running(tmp_path / "copy") as client:
        assert client.get("/requests/a").json() == answer


@pytest.mark.parametrize("pragma", ["fullfsync", "checkpoint_fullfsync"])
def test_the_database_asks_macos_for_a_full_flush(client, pragma):
    assert client.store._db.execute(f"PRAGMA {pragma}").fetchone() == (1,)


@pytest.mark.parametrize(
    "damage",
    [
        {"route": [2]},
        {"route": [2, 0]},
        {"route": [0, 2, 0, 2]},
        {"route": [4000, 4002]},
        {"route": [2**40]},
        {"aboard": [0]},
        {"aboard": [7000]},
        {"left": 0, "stop": 7000},
    ],
    ids=str,
)
def test_a_database_with_a_damaged_route_is_refused(tmp_path, damage):
    with running(tmp_path) as client:
        client.post("/requests", json=trip("a", "BD", "08:00"))
    with closing(sqlite3.connect(tmp_path / "day.db")) as database, database:
        database.execute("UPDATE vehicles SET state = json_patch(state, ?)", [json.dumps(damage)])
    with pytest.raises(drt.InputError, match=r"day\.db: .* needs its backup"), running(tmp_path):
        pass


@pytest.mark.parametrize(("size", "status"), [(65_536, 200), (65_537, 413)])
def test_a_body_may_be_as_large_as_its_limit(client, size, status):
    body = json.dumps(trip("a", "BD", "08:00")).ljust(size)
    assert client.post("/requests", content=body).status_code == status


@pytest.mark.parametrize(("minutes", "status"), [(-1, 422), (0, 200), (1440, 200), (1440.1, 422)])
def test_a_delay_may_be_up_to_a_day(client, minutes, status):
    client.post("/requests", json=trip("a", "BD", "07:05"))
    response = client.post("/vehicles/van/events", json={"event": "delay", "minutes": minutes})
    assert response.status_code == status
    assert ("from 0 to 1440" in response.text) == (status == 422)
