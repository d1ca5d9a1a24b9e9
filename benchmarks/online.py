"""The dispatcher: how fast it answers, how many it serves against hindsight, and its server."""

import http.client
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd

import drt
from benchmarks.harness import Usage, chosen, data, record, run_drt, seconds_of, table

_ANSWER_COLUMNS = "Served", "Median, ms", "99th percentile, ms"
_CALLERS = 8
_HINDSIGHT_SECONDS = 30


def porto(**files: str) -> dict[str, Path]:
    """Some of Porto's files, by default on the roads and stops of the city."""
    usual = {"roads": "city.osm.pbf", "stops": "stops.csv", "traffic": "traffic.csv"}
    return {key: data(f"porto/{name}") for key, name in (usual | files).items()}


def manhattan() -> dict[str, Path]:
    """The files of Manhattan's day."""
    tables = {key: data(f"manhattan/{key}.csv") for key in ("requests", "fleet", "traffic")}
    return {"roads": data("manhattan/streets.gpkg"), **tables}


def calls(file: Path) -> list[dict[str, Any]]:
    """The rows of a requests file, as they would be sent."""
    return list(pd.read_csv(file, dtype=str, keep_default_na=False).to_dict("records"))


def speed(folder: Path) -> str:
    """Whole days with `drt simulate`; and `Dispatcher.book`, which also reads the request."""
    city = porto(requests="requests-2000.csv", fleet="fleet-85.csv")
    metro = porto(
        roads="metro.osm.pbf", stops="metro-stops.csv", requests="metro-requests-10000.csv",
        fleet="metro-fleet-500.csv",
    )  # fmt: skip
    run_drt(
        "simulate",
        **porto(requests="requests-500.csv", fleet="fleet-14.csv"),
        iterations=1,
        out=folder,
    )
    rows: list[tuple[object, ...]] = []
    days: list[tuple[str, dict[str, Any]]] = [
        ("Porto, 85 vehicles", city),
        ("Greater Porto, 500 vehicles, 200 iterations", {**metro, "iterations": 200}),
    ]
    for name, flags in days:
        figures, usage = _simulated(folder, **flags)
        rows.append((f"`drt simulate`: {name}", *figures, f"{usage.seconds:.0f}"))

    roads = drt.load_roads(city["roads"], traffic=city["traffic"])
    dispatcher = drt.Dispatcher(roads, fleet=city["fleet"], stops=city["stops"])
    requests = calls(city["requests"])
    times = [1000 * seconds_of(partial(dispatcher.book, one)) for one in requests]
    served = f"{dispatcher.finish().summary.served[0]:,} of {len(requests):,}"
    answers = (f"{one:.2f}" for one in np.percentile(times, (50, 99)))
    rows.append(("`book`: Porto, between stops", served, *answers, ""))
    return table(("", *_ANSWER_COLUMNS, "Seconds in all"), rows)


def city_day(folder: Path) -> str:
    """Manhattan's day with `drt simulate`, without and with search, each from an empty cache."""
    files = manhattan()
    sample = folder / "sample.csv"
    pd.DataFrame(calls(files["requests"])[:200]).to_csv(sample, index=False)
    run_drt("simulate", **(files | {"requests": sample}), out=folder / "city")  # To compile.
    rows = []
    for method in ("none", "default"):
        with mock.patch.dict(os.environ, DRT_CACHE_DIR=str(folder / f"cache-{method}")):
            figures, usage = _simulated(folder / "city", **files, reoptimise=method, threads=2)
        rows.append((f"`{method}`", *figures, f"{usage.seconds:.0f}", f"{usage.gigabytes:.1f}"))
    return table(("`--reoptimise`", *_ANSWER_COLUMNS, "Seconds in all", "GB"), rows)


def booking() -> str:
    """`Dispatcher.book` between new addresses, with the vehicles moving between the calls."""
    days = {
        "Manhattan, 500 vehicles": manhattan(),
        "Porto, 45 vehicles": porto(requests="requests-doors-1000.csv", fleet="fleet-45.csv"),
    }
    rows = []
    for name, files in days.items():
        roads = drt.load_roads(files["roads"], traffic=files["traffic"])
        dispatcher = drt.Dispatcher(roads, fleet=files["fleet"], stops=files.get("stops"))
        times = []
        for request in sorted(calls(files["requests"]), key=lambda one: one["booked_at"]):
            dispatcher.advance(request["booked_at"] or "00:00")
            times.append(1000 * seconds_of(partial(dispatcher.book, request)))
        plan = dispatcher.finish()
        assert not plan.check()
        answers = (f"{one:.2f}" for one in np.percentile(times, (50, 99, 100)))
        rows.append((name, f"{plan.summary.served[0]:,} of {len(times):,}", *answers))
    return table(("", *_ANSWER_COLUMNS, "Slowest, ms"), rows)


def _simulated(folder: Path, **flags: object) -> tuple[list[str], Usage]:
    """Simulate a day and check it. Return its `_ANSWER_COLUMNS`, and what the command took."""
    usage = run_drt("simulate", **flags, seed=1, out=folder)
    run_drt("check", folder)
    found = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    answers = (f"{found[f'answer_ms_p{rank}']:.2f}" for rank in (50, 99))
    return [f"{found['served']:,} of {found['requests']:,}", *answers], usage


def policies() -> str:
    """The requests served on tight fleets, each as a share of what hindsight serves."""
    city = porto(requests="requests-500.csv", fleet="fleet-14.csv")
    roads = drt.load_roads(city.pop("roads"), traffic=city.pop("traffic"))
    problems = {"Porto, 14": drt.build_problem(roads, **city)}  # type: ignore[arg-type]
    roads = drt.load_roads(data("milan/streets.gpkg"), traffic=data("milan/traffic.csv"))
    for size in (34, 36, 38):
        fleet, requests = pd.read_csv(data("milan/fleet-45.csv")), data("milan/requests-500.csv")
        problems[f"Milan, {size}"] = drt.build_problem(roads, requests=requests, fleet=fleet[:size])

    rows = []
    for name, problem in problems.items():
        best = drt.solve(problem, time_limit=_HINDSIGHT_SECONDS, seed=1).summary.served[0]
        plans = [
            drt.simulate(problem, reoptimise="none"),
            drt.simulate(problem, reoptimise="granular-tabu", seed=1),
            drt.simulate(problem, seed=1),
            drt.simulate(problem, policy=drt.Policy(promise_minutes=24 * 60), seed=1),
        ]
        assert not any(plan.check() for plan in plans)
        served = (plan.summary.served[0] for plan in plans)
        rows.append((name, best, *(f"{one} ({one / best:.1%})" for one in served)))
    methods = "`none`", "`granular-tabu`", "`default`", "`default`, promise not narrowed"
    return table(("500 requests; vehicles", "Hindsight", *methods), rows)


def server(folder: Path) -> str:
    """Porto's 2,000 requests, sent to `drt serve` at a steady rate and as fast as it takes them."""
    flags = [f"--{key}={file}" for key, file in porto(fleet="fleet-85.csv").items()]
    requests, rows = calls(data("porto/requests-2000.csv")), []
    for name, gap in (("100 a second", 0.01), ("As fast as answered", 0)):
        command = ["serve", *flags, f"--db={folder / f'{gap}.db'}", "--port=0", "--now=05:00"]
        with subprocess.Popen(
            [sys.executable, "-m", "drt", *command], stdout=subprocess.PIPE, text=True
        ) as process:
            try:
                line = next(one for one in process.stdout or () if one.startswith("Serving"))
                start = time.perf_counter()
                with ThreadPoolExecutor(_CALLERS) as pool:
                    send = partial(_send, line.split("/")[2], requests, start, gap)
                    times = np.concatenate([*pool.map(send, range(_CALLERS))])
                rate = len(requests) / (time.perf_counter() - start)
            finally:
                process.terminate()
        rows.append(
            (name, f"{rate:.0f}", *(f"{one:.1f}" for one in np.percentile(times, (50, 99))))
        )
    return table(("Sent", "Bookings a second", "Median, ms", "99th percentile, ms"), rows)


def _send(address: str, requests: list[Any], start: float, gap: float, caller: int) -> list[float]:
    """One caller's share. At a steady rate, an answer is timed from when its call was due."""
    connection, times = http.client.HTTPConnection(address), []
    for number in range(caller, len(requests), _CALLERS):
        due = start + number * gap if gap else time.perf_counter()
        time.sleep(max(0, due - time.perf_counter()))
        connection.request("POST", "/requests", json.dumps(requests[number]).encode())
        assert json.load(connection.getresponse())["status"] in ("accepted", "rejected")
        times.append(1000 * (time.perf_counter() - due))
    return times


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        parts: dict[str, Callable[[], str]] = {
            "speed": partial(speed, Path(scratch) / "out"),
            "city": partial(city_day, Path(scratch)),
            "booking": booking,
            "server": partial(server, Path(scratch)),
            "policies": policies,
        }
        for part in chosen(parts):
            record(f"online-{part}", parts[part]())
