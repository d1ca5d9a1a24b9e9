"""The dispatcher: how fast it answers, how many it serves against hindsight, and its server."""

import http.client
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import drt
from benchmarks.harness import data, record, run_drt, seconds_of, table

_CALLERS = 8
_HINDSIGHT_SECONDS = 30


def porto(**files: str) -> dict[str, Path]:
    """Some of Porto's files, by default on the roads and stops of the city."""
    usual = {"roads": "city.osm.pbf", "stops": "stops.csv", "traffic": "traffic.csv"}
    return {key: data(f"porto/{name}") for key, name in (usual | files).items()}


def calls(name: str) -> list[dict[str, Any]]:
    """The rows of a requests file, as they would be sent."""
    return list(pd.read_csv(data(name), dtype=str, keep_default_na=False).to_dict("records"))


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
        usage = run_drt("simulate", **flags, seed=1, out=folder)
        run_drt("check", folder)
        found = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
        served = f"{found['served']:,} of {found['requests']:,}"
        answers = (f"{found[f'answer_ms_p{rank}']:.2f}" for rank in (50, 99))
        rows.append((f"`drt simulate`: {name}", served, *answers, f"{usage.seconds:.0f}"))

    roads = drt.load_roads(city["roads"], traffic=city["traffic"])
    for name, file, count in (("stops", "2000", 2000), ("new addresses", "doors-1000", 200)):
        dispatcher = drt.Dispatcher(roads, fleet=city["fleet"], stops=city["stops"])
        requests = calls(f"porto/requests-{file}.csv")[:count]
        times = [1000 * seconds_of(partial(dispatcher.book, one)) for one in requests]
        served = f"{dispatcher.finish().summary.served[0]:,} of {count:,}"
        answers = (f"{one:.2f}" for one in np.percentile(times, (50, 99)))
        rows.append((f"`book`: Porto, between {name}", served, *answers, ""))
    return table(("", "Served", "Median, ms", "99th percentile, ms", "Seconds in all"), rows)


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
    requests, rows = calls("porto/requests-2000.csv"), []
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
            "server": partial(server, Path(scratch)),
            "policies": policies,
        }
        for part in sys.argv[1:] or parts:
            record(f"online-{part}", parts[part]())
