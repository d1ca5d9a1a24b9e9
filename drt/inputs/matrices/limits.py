"""What a day on a matrix cannot have, for want of roads or of distances."""

import math
from collections.abc import Iterator, Mapping, Sequence

from drt.inputs.design import feed_paths
from drt.inputs.matrices.sources import UserMatrix
from drt.inputs.places.registry import is_osm
from drt.inputs.reading import DayTables
from drt.model.entities import Request
from drt.model.fleet import Vehicle
from drt.model.settings import Costs, Rules
from drt.model.times import clock
from drt_base.arrays import Floats
from drt_base.errors import InputError

_ADD_DISTANCES = "Add a column metres or km, or a second square matrix of them"


def needing_roads(given: Mapping[str, object]) -> Iterator[str]:
    """A fault for each of some settings, by name, that is given although it needs roads."""
    for name, value in given.items():
        if value:
            yield f"{name} needs roads, and a matrix has none. Leave it out, or plan on roads."


def faults_without_roads(tables: DayTables, rules: Rules) -> Iterator[str]:
    """A fault for each input or rule that a day on a matrix lacks, or cannot use."""
    if tables.stops is None or is_osm(tables.stops):
        yield (
            "A matrix needs a table of its stops, with stop_id, lat and lon. Give it as --stops. "
            "The drives are drawn between those points, so rough ones will do."
        )
    yield from needing_roads(
        {
            "places": tables.places is not None,
            "transit": feed_paths(tables.transit),
            "max_walk_metres": rules.max_walk_metres is not None,
        }
    )


def distance_notes(matrix: UserMatrix, fleet: Sequence[Vehicle], costs: Costs) -> list[str]:
    """A note, if the matrix has no distances, on what then rests on straight lines.

    Raises:
        InputError: If a vehicle has a range, which straight lines cannot be trusted to keep.
    """
    if matrix.metres:
        return []
    if limited := [vehicle.id for vehicle in fleet if vehicle.range_metres < math.inf]:
        raise InputError(
            f"{matrix.seconds.name}: it has no distances, and vehicle {limited[0]} has a range_km. "
            f"{_ADD_DISTANCES}; or leave range_km out."
        )
    prices = [costs.cost_per_km if one.cost_per_km is None else one.cost_per_km for one in fleet]
    understated = ["every distance"]
    if any(prices):
        understated.append("the cost by cost_per_km")
    if any(vehicle.co2_g_per_km for vehicle in fleet):
        understated.append("the CO₂")
    return [
        f"{matrix.seconds.name}: it has no distances, so straight lines stand in. That understates "
        f"{' and '.join(understated)}. {_ADD_DISTANCES}."
    ]


def hours_notes(matrix: UserMatrix, departures: Floats, requests: Sequence[Request]) -> list[str]:
    """A note, if drives change through the day and some requests are outside the `departures`."""
    first, last = departures[[0, -1]]
    outside = sum(not first <= request.wanted <= last for request in requests)
    if len(departures) == 1 or not outside:
        return []
    return [
        f"{matrix.seconds.name}: its departures run from {clock(first)} to {clock(last)}, and "
        f"{outside:,} requests are outside those hours. The nearest departure stands in for them."
    ]
