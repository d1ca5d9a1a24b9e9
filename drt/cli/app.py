"""The entry point."""

import sys

import typer

from drt.cli import online, planning, studies, travel
from network.errors import InputError

app = typer.Typer(
    help="Plan demand-responsive transport on real roads, in real traffic.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for command in (
    planning.demo,
    planning.plan,
    online.simulate,
    online.serve,
    planning.solve,
    planning.check,
    studies.generate,
    studies.study,
    travel.matrix,
    travel.route,
    travel.calibrate,
):
    app.command()(command)


def main() -> None:
    """Run a command. Bad input ends with its message and exit status 2."""
    try:
        app(prog_name="drt")
    except InputError as error:
        typer.echo(str(error), err=True)
        sys.exit(2)
