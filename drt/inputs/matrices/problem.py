"""Building a problem from the user's matrix and the tables of a day."""

from drt.inputs.direct_drives import with_direct_drives
from drt.inputs.faults import Faults
from drt.inputs.matrices.drives import drives_among
from drt.inputs.matrices.limits import distance_notes, faults_without_roads, hours_notes
from drt.inputs.matrices.sources import UserMatrix
from drt.inputs.matrices.stops import MatrixStopRegistry
from drt.inputs.reading import DayTables, read_day, source_names
from drt.model.problem import Problem
from drt.model.settings import Costs, Rules
from drt.model.stop_graph import StopGraph
from drt_base.errors import InputError, refuse
from drt_base.progress import progress_bar


def problem_on_matrix(matrix: UserMatrix, tables: DayTables, rules: Rules, costs: Costs) -> Problem:
    """Read a day's tables, and take the drives among their stops from a matrix.

    Raises:
        InputError: If a table is faulty, something needs roads, or the matrix lacks a drive.
    """
    refuse(faults_without_roads(tables, rules))
    faults = Faults()
    with progress_bar("Reading the tables"):
        inputs = read_day(matrix, rules, tables, faults)
    faults.raise_faults()
    assert isinstance(inputs.registry, MatrixStopRegistry)
    stops = inputs.registry.used_stops()
    notes = [*matrix.notes, *inputs.notes, *distance_notes(matrix, inputs.vehicles, costs)]
    with progress_bar("Taking the drives from the matrix"):
        try:
            drives = drives_among(stops, matrix, notes)
        except InputError as error:  # A drive that is lacking may be there under a misspelt id.
            raise InputError(f"{error}\n{inputs.registry.unknown_ids}".strip()) from None
        requests = with_direct_drives(drives, inputs.requests, rules, None)
        drives = drives.with_margin(rules.drive_margin_percent / 100)
        graph = StopGraph(stops, requests, drives.matrix(), matrix_drives=drives)
    notes += hours_notes(matrix, drives.departures, requests)
    return Problem(
        graph,
        tuple(inputs.vehicles),
        rules,
        costs,
        notes=(_opening_note(matrix), *notes),
        set_aside=tuple(inputs.set_aside),
        day=inputs.day,
        sources={"matrix": matrix.name} | source_names(tables) | inputs.sources,
        ignored_columns=inputs.ignored_columns,
        service=inputs.design.area,
    )


def _opening_note(matrix: UserMatrix) -> str:
    departures = len(matrix.seconds.departures)
    when = "the same all day" if departures == 1 else f"at {departures:,} departures"
    return (
        f"The times are those of your matrix, {when}. There are no roads, so every drive is drawn "
        "as a straight line."
    )
