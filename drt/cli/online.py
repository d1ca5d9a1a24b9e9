"""The commands that run a day as it happens."""

from pathlib import Path
from typing import Annotated, Any

import typer

from drt.cli import options
from drt.cli.options import option
from drt.cli.output import output_folder, save_and_print


def simulate(
    scenario: options.Scenario = None,
    roads: options.Roads = None,
    requests: options.Requests = None,
    fleet: options.Fleet = None,
    stops: options.Stops = None,
    places: options.Places = None,
    service: options.Service = None,
    transit: options.Transit = None,
    traffic: options.Traffic = None,
    column: options.Column = None,
    vehicle: options.Vehicle = None,
    driving_side: options.Side = None,
    date: options.Date = None,
    timezone: options.Timezone = None,
    skip_invalid: options.SkipInvalid = None,
    reoptimise: options.Reoptimise = None,
    solver: Annotated[str | None, option("Stands in for --reoptimise.", "NAME", "Search")] = None,
    objective: options.Objective = None,
    time_limit: Annotated[float | None, option("Seconds of search in all.", "S", "Search")] = None,
    iterations: Annotated[int | None, option("Those after each call.", "N", "Search")] = None,
    seed: options.Seed = None,
    threads: options.Threads = None,
    actual_traffic: Annotated[
        str | None, option("The traffic to drive in, unknown to the dispatcher.", "T", "Driving")
    ] = None,
    delays: Annotated[
        float | None, option("How much each drive varies at random, such as 0.2.", "X", "Driving")
    ] = None,
    out: options.Folder = None,
    format: options.Format = None,  # noqa: A002 - It is the flag's name.
    anonymous: options.Anonymous = None,
) -> None:
    """Replay a day as it was booked, answering each request at once."""
    _simulate(**locals())


def serve(
    db: Annotated[Path, option("The day's bookings; made if it is not there.", "FILE", "Service")],
    scenario: options.Scenario = None,
    roads: options.Roads = None,
    fleet: options.Fleet = None,
    stops: options.Stops = None,
    places: options.Places = None,
    service: options.Service = None,
    transit: options.Transit = None,
    traffic: options.Traffic = None,
    column: options.Column = None,
    vehicle: options.Vehicle = None,
    driving_side: options.Side = None,
    date: options.Date = None,
    timezone: options.Timezone = None,
    reoptimise: options.Reoptimise = None,
    objective: options.Objective = None,
    seed: options.Seed = None,
    threads: options.Threads = None,
    host: Annotated[
        str, option("Any but loopback needs a token.", "HOST", "Service")
    ] = "127.0.0.1",
    port: Annotated[int, option("8000 by default; 0 for any.", "N", "Service")] = 8000,
    token: Annotated[
        str | None,
        typer.Option(help="What callers must send.", envvar="DRT_TOKEN", rich_help_panel="Service"),
    ] = None,
    now: Annotated[str | None, option("Sets the clock, for drills.", "HH:MM", "Service")] = None,
) -> None:
    """Take bookings over HTTP. A restart resumes the day."""
    _serve(**locals())


def _simulate(scenario: Path | None, **flags: Any) -> None:
    from drt.inputs.faults import Faults
    from drt.inputs.scenario import read_scenario
    from drt.inputs.tables.traffic import read_traffic
    from drt.online.simulation.replay import DaySimulation
    from drt.results.saved.folder import FILES

    settings = read_scenario(scenario, flags)
    shared = "policy objective time_limit iterations actual_traffic delays seed threads"
    given = {key: getattr(settings, key) for key in shared.split()}
    simulation = DaySimulation(reoptimise=settings.reoptimiser, **given)
    out = output_folder(settings, FILES, settings.files)
    faults = Faults()
    with faults.gathering():
        problem = settings.problem_without_matrix()
    if faults and settings.actual_traffic:
        with faults.gathering():
            read_traffic(settings.actual_traffic)
    faults.raise_faults()
    save_and_print(simulation.run(problem), out, settings, "simulate")


def _serve(
    *,
    scenario: Path | None,
    db: Path,
    host: str,
    port: int,
    token: str | None,
    now: str | None,
    **flags: Any,
) -> None:
    from importlib.util import find_spec

    from drt.inputs.scenario import read_scenario
    from drt_base.errors import InputError

    if not (find_spec("fastapi") and find_spec("uvicorn")):
        raise InputError('drt serve needs the extra serve: pip install ".[serve]" in a clone.')
    from drt.online.server.launch import serve

    settings = read_scenario(scenario, flags, ("fleet", "stops", "places", "traffic"))
    serve(settings, db, host=host, port=port, token=token, now=now, tell=typer.echo)
