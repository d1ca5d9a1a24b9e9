"""The entry point."""

import atexit
import gc
import io
import sys
from typing import Annotated

import typer

import drt
from drt.cli import online, planning, starter, studies, travel
from drt_base.errors import InputError

_OBJECTS_BETWEEN_COLLECTIONS = 50_000

app = typer.Typer(
    help="Plan demand-responsive transport on real roads, in real traffic.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for command in (
    planning.demo,
    starter.init,
    planning.plan,
    online.simulate,
    online.serve,
    planning.solve,
    planning.check,
    studies.generate,
    studies.study,
    studies.compare,
    travel.matrix,
    travel.route,
    travel.calibrate,
):
    app.command()(command)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(drt.__version__)
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Declare the options that come before a command's name."""


def _collect_garbage_seldom() -> None:
    """Spare the collector most of its walks through the libraries' objects, and all at exit."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


def main() -> None:
    """Run a command. Bad input ends with its message and exit status 2."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # On Windows, a pipe lacks most letters.
        sys.stdout.reconfigure(errors="backslashreplace")
    _collect_garbage_seldom()
    try:
        app(prog_name="drt")
    except InputError as error:
        typer.echo(str(error), err=True)
        sys.exit(2)
