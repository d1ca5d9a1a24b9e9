"""The commands that make and check plans."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from drt.cli import options
from drt.cli.output import output_folder, save_and_print

if TYPE_CHECKING:
    from drt.inputs.scenario import Scenario
    from drt.model.problem import Problem
    from drt.model.timetable import Timetable


def plan(
    scenario: options.Scenario = None,
    roads: options.Roads = None,
    matrix: options.Matrix = None,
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
    solver: options.Solver = None,
    objective: options.Objective = None,
    time_limit: options.TimeLimit = None,
    iterations: options.Iterations = None,
    patience: options.Patience = None,
    warm_start: options.WarmStart = None,
    keep: options.Keep = None,
    seed: options.Seed = None,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    out: options.Folder = None,
    format: options.Format = None,  # noqa: A002 - It is the flag's name.
    anonymous: options.Anonymous = None,
) -> None:
    """Plan a day of requests."""
    _plan(**locals())


def solve(
    file: Annotated[
        Path, typer.Argument(help="A Cordeau, Li & Lim, Sartori–Buriol, Mian or VROOM file.")
    ],
    solver: options.Solver = None,
    objective: Annotated[str | None, typer.Option(hidden=True)] = None,
    time_limit: options.TimeLimit = None,
    iterations: options.Iterations = None,
    patience: options.Patience = None,
    warm_start: options.WarmStart = None,
    seed: options.Seed = None,
    threads: options.Threads = None,
    out: options.Folder = None,
) -> None:
    """Solve a benchmark file, under its own rules and objective."""
    if objective:
        typer.echo("--objective has no effect: a benchmark file has its own.", err=True)
    _plan(None, **locals())


def demo(out: options.Folder = "drt-demo") -> None:
    """Plan a morning in central Helsinki from bundled data. Needs no internet."""
    package = Path(__file__).parents[1]
    # The data lies inside the installed package, and beside it in a checkout.
    folders = (package / "data" / "helsinki", package.parent / "data" / "helsinki")
    _plan(next(filter(Path.is_dir, folders)) / "scenario.toml", out=out)


def check(
    path: Annotated[Path, typer.Argument(help="The output of drt plan, or a visits.csv in it.")],
) -> None:
    """Check a saved plan, or its edited visits.csv. The exit status is 1 if it breaks a rule."""
    from drt.results.saved.check import check_saved_plan

    broken, remarks = check_saved_plan(path)
    typer.echo("\n".join([*(broken or ["The plan keeps every rule."]), *remarks]))
    raise typer.Exit(1 if broken else 0)


def _plan(scenario: Path | None, file: Path | None = None, **flags: Any) -> None:
    """Plan a scenario's inputs, or else a benchmark file."""
    from drt.cli.replaced_plan import plan_command
    from drt.inputs.instances.benchmark_files import read_instance
    from drt.inputs.scenario import DATE_FIELD, read_scenario
    from drt.planning.keeping.earlier_plan import read_earlier_plan
    from drt.planning.search import Search, parameters_of
    from drt.results.saved.folder import BENCHMARK_FILES, FILES
    from drt.results.saved.plan_file import read_plan
    from drt_base.errors import prefix_errors

    scheduler = flags.pop("scheduler", None)  # It says where to run, and is no part of a scenario.
    settings = read_scenario(scenario, flags)
    with prefix_errors(scenario):
        for solver, given in settings.parameters.items():
            parameters_of(solver, given)
    shared = {"solver", "objective", "time_limit", "iterations", "patience", "seed", "threads"}
    # A folder with {date} in its name is known only once the tables have been read.
    keep = settings.keep if settings.keep and DATE_FIELD not in settings.keep else None
    search = Search(
        parameters=settings.parameters.get(settings.solver, {}),
        warm_start=read_plan(Path(settings.warm_start)) if settings.warm_start else None,
        keep=read_earlier_plan(Path(keep)) if keep else None,
        scheduler=scheduler,
        **settings.model_dump(include=shared),
    )
    names = BENCHMARK_FILES if file else FILES
    inputs = [str(file)] if file else settings.files
    output_folder(settings, names, inputs)
    problem = read_instance(file) if file else _read_problem(settings, search.keep)
    settings = settings.on_day(problem.day)
    out = output_folder(settings, names, inputs)
    if settings.keep and not search.keep:
        search = replace(search, keep=read_earlier_plan(Path(settings.keep)))
    # Only the default solver keeps a plan, and it takes no warm start for that.
    flags |= {"solver": None if settings.solver == "default" else "default", "warm_start": None}
    plan_again = None if file else plan_command(scenario, flags)
    save_and_print(search.plan(problem), out, settings, "plan", plan_again)


def _read_problem(settings: "Scenario", kept: "Timetable | None") -> "Problem":
    """Read a scenario's day. Unless it names a date, that is the day of the plan to keep."""
    from drt.inputs.faults import counting_faults
    from drt_base.errors import InputError

    date = kept.day.stated_date if kept and kept.day and not settings.date else None
    try:
        with counting_faults():
            return settings.model_copy(update={"date": date or settings.date}).problem()
    except InputError as error:
        if not (date and f"none is of {date}" in str(error)):
            raise
        raise InputError(
            f"The plan to keep, {settings.keep}, is for {date}, and no request is. Give --keep the "
            "folder of the requests' own day, or correct their dates."
        ) from error
