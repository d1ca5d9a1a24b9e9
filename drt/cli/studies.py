"""The commands of a case study."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from drt.cli import options
from drt.cli.options import option
from drt.cli.output import print_result, require_output_file

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = 14
_MOST_ERRORS = 3


def generate(
    out: Annotated[Path, option("The .csv file of requests to write.", "F", "Output")],
    scenario: Annotated[
        Path | None, typer.Argument(help="A TOML file with a table of demand; flags override it.")
    ] = None,
    roads: options.Roads = None,
    stops: options.Stops = None,
    column: options.Column = None,
    vehicle: options.Vehicle = None,
    count: Annotated[int | None, option("How many requests.", "N", "Demand")] = None,
    weights: Annotated[
        str | None, option("A population layer, or an origin–destination table.", "F", "Demand")
    ] = None,
    weight_column: Annotated[str | None, option("Its column to go by.", "NAME", "Demand")] = None,
    zones: Annotated[
        str | None, option("The zones that such a table names.", "F", "Demand")
    ] = None,
    recipe: Annotated[
        str | None, option("weekday (the default), mian or wolfler-calvo.", "NAME", "Demand")
    ] = None,
    hours: Annotated[str | None, option("Such as 06:00-22:00.", "SPAN", "Demand")] = None,
    area: Annotated[
        str | None, option("A layer of polygons, or a square of so many km².", "A", "Demand")
    ] = None,
    seed: Annotated[int | None, option("For the random numbers.", "N", "Demand")] = None,
) -> None:
    """Draw a day of synthetic requests, between stops or from door to door."""
    _generate(**locals())


def study(
    file: Annotated[Path, typer.Argument(help="A TOML file with a scenario, and lists to vary.")],
    out: Annotated[Path, option("The folder to write to, or to resume.", "DIR", "Output")],
    workers: Annotated[int | None, option("By default, one for each core.", "N", "Running")] = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Run every combination of some settings. Running it again resumes it."""
    from drt.studies import sweep

    try:
        results = sweep.study(file, out=out, workers=workers, scheduler=scheduler)
    except KeyboardInterrupt:
        typer.echo("Stopped. The same command resumes the study.", err=True)
        raise
    typer.echo(
        "\n".join([*_overview(results), f"Saved in {out}: results.csv, notes.txt and figures."])
    )


def compare(
    plans: Annotated[
        list[Path], typer.Argument(help="The folders of two or more plans.", metavar="DIR DIR ...")
    ],
    out: Annotated[Path, option("The folder to write to.", "DIR", "Output")],
    zones: Annotated[
        str | None, option("Polygons; by default the service's zones, or a grid.", "F", "Inputs")
    ] = None,
    column: options.Column = None,
) -> None:
    """Put plans side by side, by indicator, by hour and by zone."""
    from drt.inputs.formats.sources import with_headers
    from drt.inputs.tables.columns import parse_column_flags
    from drt.studies import comparison
    from drt_base.errors import InputError
    from drt_base.files import require_writable

    require_writable(out)
    user_headers = parse_column_flags(column or (), ("zones",))
    if user_headers and zones is None:
        raise InputError("--column names a column of the zones. Give --zones too.")
    layer = None if zones is None else with_headers(zones, user_headers)
    result = comparison.compare(plans, zones=layer)
    result.save(out)
    typer.echo(f"{result}\nSaved in {out}. Open {out / 'comparison.png'} for the figure.")


def _generate(
    *,
    out: Path,
    scenario: Path | None,
    roads: str | None,
    stops: str | None,
    vehicle: str | None,
    column: list[str] | None,
    **flags: Any,
) -> None:
    import contextlib

    from drt.inputs.formats.formulas import write_csv
    from drt.inputs.scenario import read_scenario
    from drt_base.files import output_file

    with contextlib.suppress(TypeError, ValueError):
        flags["area"] = float(flags["area"])
    demand = {key: value for key, value in flags.items() if value is not None}
    given = {"roads": roads, "stops": stops, "vehicle": vehicle, "column": column, "demand": demand}
    settings = read_scenario(scenario, given, ("stops",))
    require_output_file(out, (".csv",), *settings.files)
    settings = settings.model_copy(update={"requests": None})
    requests, notes = settings.generate_requests(settings.road_network())
    with output_file(out, (".csv",)) as scratch:
        write_csv(requests, scratch)
    print_result(f"{len(requests):,} synthetic requests.", notes, out)


def _overview(results: "pd.DataFrame") -> list[str]:
    """The lines that sum a study up: means over the seeds, if they fit a screen, and failures."""
    done = results.query("status == 'done'")
    failed = results.query("status == 'failed'")
    lines = [f"{len(done):,} of {len(results):,} runs are done."]
    if "synthetic_demand" in results:
        lines.append("The demand is synthetic.")
    factors = [name for name in results.loc[:, :"status"].columns[:-1] if name != "seed"]
    if len(done):
        shown = done[["served", "vehicles_used", "distance_km", "operating_cost"]]
        keys = [done[name] for name in factors]
        means = shown.groupby(keys, sort=False).mean() if keys else shown.mean().to_frame("mean").T
        text = means.reset_index(drop=not keys).round(1).to_string(index=False)
        if len(means) <= _MOST_ROWS:
            lines.append(text)
    errors = failed["error"].value_counts().head(_MOST_ERRORS).items()
    return lines + [f"{count:,} failed: {error}" for error, count in errors]
