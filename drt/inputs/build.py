"""Building a problem from a road network, or a matrix in its place, and the tables of a day."""

import datetime as dt
from collections.abc import Mapping

import numpy as np

from drt.inputs.departures import ENGINE_BYTES_PER_PAIR, departures_for_planning
from drt.inputs.design import Feeds
from drt.inputs.direct_drives import with_direct_drives
from drt.inputs.formats.sources import Source
from drt.inputs.matrices.problem import problem_on_matrix
from drt.inputs.matrices.sources import MatrixSource, read_matrix
from drt.inputs.reading import DayTables, Inputs, read_inputs
from drt.inputs.tables.columns import parse_column_mapping
from drt.model.entities import Stop
from drt.model.options import require_a
from drt.model.problem import Problem, ProblemWithoutMatrix
from drt.model.settings import Costs, Rules
from drt.model.stop_graph import StopGraph
from drt_base.errors import InputError
from network.index.travel_index import PlaceLabels
from network.roads import RoadNetwork
from network.search.all_pairs import compute_matrix
from network.search.matrix import Matrix
from network.search.paths import Router


def build_problem(
    roads: RoadNetwork | None = None,
    *,
    matrix: MatrixSource | None = None,
    requests: Source,
    fleet: Source,
    stops: Source | None = None,
    places: Source | None = None,
    service: Source | None = None,
    transit: Feeds = None,
    rules: Rules | None = None,
    costs: Costs | None = None,
    columns: Mapping[str, str] | None = None,
    date: dt.date | str | None = None,
    timezone: str | None = None,
    skip_invalid: bool = False,
    threads: int | None = None,
) -> Problem:
    """Read a day's tables, put their stops on the roads, and compute the travel times.

    Args:
        roads: The road network with its traffic, from `load_roads`.
        matrix: In place of `roads`, your own times between the `stops`: the result of
            `travel_matrix`, a file that it saved, or a square or long table as a file or a
            DataFrame. A list gives one table of times and one of distances.
        requests: The table of requests, as a file or a DataFrame.
        fleet: The table of vehicles, as a file or a DataFrame.
        stops: The table of stops, as a file or a DataFrame; or a GTFS feed; or `"osm"` for the bus
            stops in the road data. Needed if requests or depots name stops.
        places: Your own address book, as a file or a DataFrame with `name`, `lat` and `lon`. An
            address may be the name of one of its rows.
        service: Where and when rides are offered: a GTFS-Flex feed, or a layer of polygons with
            `zone_id`. A request outside it is not served.
        transit: The fixed lines, as the path of a GTFS feed or a list of those. The rules'
            `transit_role` says what they are used for.
        rules: The service rules, such as window widths and ride limits. By default, `Rules()`.
        costs: The prices by which plans are compared. By default, `Costs()`.
        columns: Your headers for the standard columns, as in `{"request_id": "Reserva"}`.
        date: The day to plan, if the tables span several. By default the date in the tables, or
            else today.
        timezone: The time zone of the clock times, such as `"Europe/Lisbon"`. By default, the one
            in which the roads lie, or the stops of a matrix.
        skip_invalid: Whether faulty requests are listed as unserved, instead of refused.
        threads: How many threads compute the travel times. By default, one for each core.

    Raises:
        InputError: If an input is faulty, with its file, rows and remedies.
    """
    require_a(Rules, "rules", rules, optional=True)
    require_a(Costs, "costs", costs, optional=True)
    rules = rules or Rules()
    costs = costs or Costs()
    tables = DayTables(
        requests=requests,
        fleet=fleet,
        stops=stops,
        places=places,
        service=service,
        transit=transit,
        columns=columns or {},
        date=date,
        timezone=timezone,
        skip_invalid=skip_invalid,
    )
    if (roads is None) == (matrix is None):
        raise InputError("Give either roads, from drt.load_roads(), or matrix= in their place.")
    if matrix is not None:
        given = read_matrix(matrix, parse_column_mapping(tables.columns))
        return problem_on_matrix(given, tables, rules, costs)
    if hasattr(roads, "origin_ids"):
        raise InputError("roads is a TravelMatrix. Give it as matrix=, and leave roads out.")
    require_a(RoadNetwork, "roads", roads)
    assert roads
    inputs = read_inputs(roads, rules, **tables._asdict())
    return with_travel_times(problem_without_matrix(roads, inputs, rules, costs, threads), threads)


def problem_without_matrix(
    roads: RoadNetwork, inputs: Inputs, rules: Rules, costs: Costs, threads: int | None
) -> ProblemWithoutMatrix:
    """Put a day's stops on the roads, and find its requests' direct drives.

    Those, and so the ride limits, are without the margin by which all other drives are lengthened.
    """
    roads = roads.on_day(inputs.day.stated_date)
    used, places = inputs.registry.snapped()
    router = Router(roads, places)
    requests = with_direct_drives(router, inputs.requests, rules, threads)
    if rules.drive_margin_percent:
        router = Router(roads.with_margin(rules.drive_margin_percent / 100), places)
    return ProblemWithoutMatrix(
        stops=used,
        requests=requests,
        router=router,
        vehicles=tuple(inputs.vehicles),
        rules=rules,
        costs=costs,
        notes=(*roads.notes, *inputs.notes, _snap_note(used)),
        set_aside=tuple(inputs.set_aside),
        day=inputs.day,
        sources=inputs.sources,
        ignored_columns=inputs.ignored_columns,
        service=inputs.design.area,
    )


def with_travel_times(problem: ProblemWithoutMatrix, threads: int | None) -> Problem:
    """Complete a problem by computing its matrix; or if that would be large, its stops' labels."""
    router = problem.router
    departures = departures_for_planning(problem)
    if departures is None:
        return with_given_times(problem, PlaceLabels(router.roads, router.places, threads))
    matrix = compute_matrix(
        router,
        departures,
        threads=threads,
        working_bytes=ENGINE_BYTES_PER_PAIR * len(problem.stops) ** 2,
        remedy="Use fewer stops and addresses, or split the day into shorter parts.",
    )
    return with_given_times(problem, matrix)


def with_given_times(problem: ProblemWithoutMatrix, times: Matrix | PlaceLabels) -> Problem:
    """Complete a problem with travel times that were computed for its stops."""
    notes = []
    if problem.router.abrupt and isinstance(times, Matrix):
        notes.append(
            f"The roads have closures or sudden changes. The search sees them to the nearest "
            f"{np.diff(times.departures).max(initial=60) / 60:.0f} min, and may leave out a "
            "request that fits only closer to one than that."
        )
    elif problem.router.abrupt:
        notes.append(
            "The roads have closures or sudden changes. The search plans no drive that needs a "
            "road and ends after it closes, and may leave out a request that fits only so."
        )
    return Problem(
        StopGraph(tuple(problem.stops), tuple(problem.requests), times, problem.router),
        problem.vehicles,
        problem.rules,
        problem.costs,
        notes=(*problem.notes, *notes),
        set_aside=problem.set_aside,
        day=problem.day,
        sources=problem.sources,
        ignored_columns=problem.ignored_columns,
        service=problem.service,
    )


def _snap_note(stops: tuple[Stop, ...]) -> str:
    farthest = max(stops, key=lambda stop: stop.snap_metres)
    name = farthest.id if farthest.listed else farthest.name or farthest.id
    return f"The stop farthest from its road is {name}, at {farthest.snap_metres:.0f} m."
