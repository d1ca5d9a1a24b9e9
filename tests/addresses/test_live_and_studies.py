"""Addresses in a live day, and in a study."""

from contextlib import closing, contextmanager

import pytest
from fastapi.testclient import TestClient

import drt
from drt.online.server.database import Store
from drt.online.server.routes import make_app
from drt.online.server.service import Service
from tests.addresses.test_columns import FLEET, HEADER, PLACES, STOPS
from tests.addresses.villages import villages
from tests.inputs.sheets import saved
from tests.towns import csv

BOOKING = {
    "request_id": "r", "origin_address": "hauptstr. 6, westdorf", "destination_address": "surgery",
    "depart_at": "08:00", "name": "Rider 1", "phone": "+49 171 555", "notes": "Ring twice",
}  # fmt: skip


@contextmanager
def running(folder, **options):
    roads = villages(folder).load()
    day = drt.Dispatcher(roads, fleet=csv(FLEET), places=PLACES, date="2026-03-02", **options)
    with closing(Store(folder / "day.db")) as store:
        app = make_app(Service(day, store, 7 * 3600))
        with TestClient(app, base_url="http://127.0.0.1") as client:
            yield client, day


def test_a_booking_is_told_what_was_matched_and_a_restart_keeps_it(tmp_path):
    with running(tmp_path) as (client, _):
        answer = client.post("/requests", json=BOOKING | {"return_at": "11:00"}).json()
    assert (answer["status"], answer["destination_match"]) == ("accepted", "Surgery")
    assert answer["origin_match"].startswith("Hauptstraße, Westdorf (number 6 is not on the map")
    assert "up to 200 m off" in " ".join(answer["notes"])

    with running(tmp_path) as (client, day):
        assert client.get("/requests/r").json() == answer
        assert client.get("/requests/r-return").json()["origin_match"] == "Surgery"
        names = [one["name"] for one in client.get("/vehicles/bus/stops").json()]
        assert names == ["Hauptstraße, Westdorf", "Surgery", "Surgery", "Hauptstraße, Westdorf"]
        riders = day.finish().riders
    assert riders.phone.tolist() == ["+49 171 555"] * 2
    assert riders.destination_match[0] == "Surgery"


def test_a_retry_may_spell_its_address_otherwise(tmp_path):
    with running(tmp_path) as (client, _):
        first = client.post("/requests", json=BOOKING).json()
        again = BOOKING | {"origin_address": "Hauptstraße 6, 95001", "phone": "0171 555"}
        assert client.post("/requests", json=again).json() == first
        other = client.post("/requests", json=BOOKING | {"origin_address": "Einöd 3"})
        assert other.status_code == 409


def test_an_ambiguous_address_is_refused_with_its_candidates_and_books_nothing(tmp_path):
    with running(tmp_path) as (client, _):
        refusal = client.post("/requests", json=BOOKING | {"origin_address": "Hauptstraße 2"})
        assert refusal.status_code == 422
        assert "'Hauptstraße 2, Ostdorf'" in refusal.json()["detail"]
        assert client.get("/requests/r").status_code == 404


def test_a_booking_without_a_stop_in_reach_keeps_its_rider_over_a_restart(tmp_path):
    options = {"stops": STOPS, "rules": drt.Rules(max_walk_metres=100)}
    with running(tmp_path, **options) as (client, _):
        answer = client.post("/requests", json=BOOKING).json()
    assert (answer["status"], answer["destination_match"]) == ("rejected", "Surgery")
    with running(tmp_path, **options) as (_, day):
        assert day.finish().riders.destination_match.tolist() == ["Surgery"]


def test_a_study_can_vary_the_places(tmp_path):
    town = villages(tmp_path)
    town.load()
    PLACES.to_csv(tmp_path / "far.csv", index=False)
    PLACES.assign(name=["Other", "Surgery"]).to_csv(tmp_path / "near.csv", index=False)
    scenario = {
        "roads": town.path, "fleet": saved(tmp_path / "fleet.csv", FLEET), "iterations": 10,
        "requests": saved(tmp_path / "requests.csv", f"{HEADER}\nr,Mühlenweg 5,Surgery,08:00"),
    }  # fmt: skip
    vary = {"places": [str(tmp_path / "far.csv"), str(tmp_path / "near.csv")]}
    far, near = drt.study({"scenario": scenario, "vary": vary}, out=tmp_path / "out").distance_km
    assert far - near == pytest.approx(10, abs=0.1)
