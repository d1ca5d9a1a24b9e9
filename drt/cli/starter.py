"""The command that starts a scheduler's folder."""

from pathlib import Path
from typing import Annotated

import typer

from drt.cli import options


def init(
    folder: Annotated[Path, typer.Argument(help="The folder to write to. It is made if need be.")],
    roads: Annotated[str, options.ROADS],
    vehicle: options.Vehicle = None,
) -> None:
    """Start a workbook for your bookings, with sample rows on your own roads."""
    from drt.inputs.starter.folder import SCENARIO, WORKBOOK, write_starter

    write_starter(folder, roads, vehicle or "car")
    scenario = str(folder / SCENARIO)
    typed = f'"{scenario}"' if " " in scenario else scenario
    typer.echo(
        f"Wrote {folder / WORKBOOK}, with sample bookings for tomorrow, and {scenario}.\n"
        f"Plan them with:  drt plan {typed}\n"
        "Then put your own bookings, vehicles and depot in place of the samples."
    )
