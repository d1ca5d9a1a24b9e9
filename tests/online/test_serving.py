"""The real `drt serve`, as a process of its own."""

import random
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import httpx2
import pandas as pd
import pytest
from typer.testing import CliRunner

from drt.cli.app import app
from drt.model.times import clock
from tests.towns import HELSINKI

STOPS = pd.read_csv(HELSINKI / "stops.csv", dtype=str).stop_id.tolist()
SERVE = ["serve", str(HELSINKI / "scenario.toml")]


@contextmanager
def server(database, now):
    command = [sys.executable, "-m", "drt", *SERVE, f"--db={database}", "--port=0", f"--now={now}"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            address = next(line for line in process.stdout if line.startswith("Serving")).split()[1]
            base = address.removesuffix("/docs")
            with httpx2.Client(base_url=base, trust_env=False, timeout=60) as client:
                yield process, client
        finally:
            process.kill()


def request(number):
    rng = random.Random(number)
    origin, destination = rng.sample(STOPS, 2)
    wanted = {rng.choice(["depart_at", "arrive_by"]): clock(rng.randrange(26_000, 39_000))}
    return {"request_id": number, "origin_stop": origin, "destination_stop": destination, **wanted}


def keep_booking(client, numbers, confirmed, doubtful):
    for number in numbers:
        try:
            confirmed[str(number)] = client.post("/requests", json=request(number)).json()
        except httpx2.TransportError:
            doubtful.append(number)
            return


def check(client, confirmed):
    features = client.get("/plan.geojson").json()["features"]
    alighting = [one for own in features for one in own["properties"].get("alighting_ids", ())]
    under_way = []
    for name, first in confirmed.items():
        assert client.post("/requests", json=request(int(name))).json() == first
        now = client.get(f"/requests/{name}").json()
        assert (now["status"], now["flag"]) == (first["status"], None)
        if first["status"] == "accepted":
            assert first["pickup_earliest"] <= now["pickup_time"] <= first["pickup_latest"]
            assert now["dropoff_time"] <= first["dropoff_latest"]
            if now["stage"] != "delivered":
                under_way.append(name)
    assert len(set(alighting)) == len(alighting)
    assert set(under_way) <= set(alighting) <= confirmed.keys()


def test_killing_the_server_amid_bookings_loses_doubles_and_moves_none(tmp_path):
    rng = random.Random(1)
    confirmed = {}
    doubtful = []
    for life, now in enumerate(("07:00", "07:20", "07:45", "08:10", "08:40")):
        with server(tmp_path / "day.db", now) as (process, client), ThreadPoolExecutor(4) as pool:
            # A caller who heard nothing asks again, and may or may not have been booked.
            keep_booking(client, doubtful.copy(), confirmed, doubtful)
            check(client, confirmed)
            enough = len(confirmed) + rng.randrange(20, 60)
            doubtful = []
            callers = [
                pool.submit(keep_booking, client, range(first, 10**6, 4), confirmed, doubtful)
                for first in range(10_000 * life, 10_000 * life + 4)
            ]
            while len(confirmed) < enough and not any(one.done() for one in callers):
                time.sleep(rng.random() / 50)
            process.kill()
            for caller in callers:
                caller.result()
    assert sum(one["status"] == "accepted" for one in confirmed.values()) > 100


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send SIGTERM")
def test_sigterm_closes_the_database_and_leaves_one_file_with_every_booking(tmp_path):
    with server(tmp_path / "day.db", "07:00") as (process, client):
        answer = client.post("/requests", json=request(1)).json()
        process.terminate()
        assert process.wait(60) == -signal.SIGTERM
    assert [path.name for path in tmp_path.iterdir()] == ["day.db"]
    with server((tmp_path / "day.db").rename(tmp_path / "moved.db"), "07:00") as (_, client):
        assert client.get("/requests/1").json()["pickup_latest"] == answer["pickup_latest"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--host=0.0.0.0"], "it needs a token"),
        (["--host="], "it needs a token"),
        ([f"--token={'x' * 15}"], "16 or more"),
        (["--now=noon"], "Write a time such as"),
        (["--port=70000"], "Cannot listen"),
    ],
)
def test_faulty_flags_are_refused_before_anything_is_made(tmp_path, flags, message):
    result = CliRunner().invoke(app, [*SERVE, f"--db={tmp_path / 'day.db'}", *flags])
    assert message in str(result.exception)
    assert not list(tmp_path.iterdir())


def test_a_port_that_is_taken_is_reported(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as other:
        flags = [f"--db={tmp_path / 'day.db'}", f"--port={other.getsockname()[1]}"]
        assert "Cannot listen" in str(CliRunner().invoke(app, [*SERVE, *flags]).exception)
