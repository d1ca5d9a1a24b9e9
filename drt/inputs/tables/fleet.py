"""Reading the fleet."""

import math
from dataclasses import replace
from functools import partial

from drt.inputs.cells.clocks import whole_seconds
from drt.inputs.cells.numbers import parse_amount, parse_count
from drt.inputs.places.place import Place
from drt.inputs.places.registry import StopRegistry
from drt.inputs.row_ids import read_ids
from drt.inputs.service.fleet_zones import read_fleet_zones
from drt.inputs.tables.breaks import read_breaks
from drt.inputs.tables.rule_columns import read_further_loads, read_range_km, read_rule, read_words
from drt.inputs.tables.table import InputTable
from drt.inputs.tables.wheelchairs import read_wheelchairs
from drt.inputs.times.clock_columns import fill_in_am_pm, read_clocks
from drt.inputs.times.service_day import on_service_day
from drt.model.fleet import Vehicle
from drt.model.service_area import ServiceArea
from drt.model.settings import Rules
from drt.model.times import clock
from network.traffic.profiles import DAY

SHIFT_COLUMNS = "shift_start", "shift_end"
MOST_VEHICLES = 500_000  # Each costs a plan about 25 kB and 0.2 ms, even if it stays at its depot.

# A shift through midnight that ends later and is longer has more likely had its ends swapped.
_LATE_NIGHT = 4 * 3600
_LONGEST_NIGHT_SHIFT = 14 * 3600


def spell_out_shifts(table: InputTable) -> None:
    """Write in full a shift's time whose AM or PM stands only beside its other end."""
    fill_in_am_pm(table, *SHIFT_COLUMNS, early_before=_LATE_NIGHT)


def read_fleet(
    table: InputTable,
    registry: StopRegistry,
    rules: Rules,
    day_start: float,
    area: ServiceArea | None,
) -> list[Vehicle]:
    """Read the vehicles. A row with a `count` above 1 gives `van-1`, `van-2` and so on.

    Faults are left in `table`. The list is empty if it, or the table of stops, has any.
    """
    ids = read_ids(table, "vehicle_id")
    seats = table.values("seats", parse_count, 0, needed=True)
    spaces, _ = read_wheelchairs(table, "wheelchair_spaces", "one space")
    depots = registry.read_places(table, "depot")
    ends = _end_places(table, registry, has_depot_addresses=bool(depots.matches))
    drivers = table.texts("driver")
    table.pass_on("driver")
    shifts = _shifts(table, day_start)
    duty = table.amounts("max_duty_minutes", math.inf)
    counts = _counts(table)
    fixed = table.amounts("fixed_cost", None)
    per_km = table.amounts("cost_per_km", None)
    per_hour = table.amounts("cost_per_hour", None)
    folding = read_rule(table, "seats_per_wheelchair", parse_count, 0)
    capacities = read_further_loads(table, "capacity")
    skills = read_words(table, "skills")
    range_km = read_range_km(table)
    co2 = read_rule(table, "co2_g_per_km", parse_amount, None)
    zones = read_fleet_zones(table, area)
    breaks = read_breaks(table, shifts, rules)

    names = [
        [name] if count == 1 else [f"{name}-{number + 1}" for number in range(count)]
        for name, count in zip(ids, counts, strict=True)
    ]
    singles = {name for name, count in zip(ids, counts, strict=True) if count == 1}
    for index in range(len(table)):
        if counts[index] > 1 and (taken := singles.intersection(names[index])):
            table.fault(index, f"its count makes {min(taken)}, another row's id. Change one.")
    if table.faults or table.table_faults or not registry.is_sound:
        return []

    fleet = []
    depot_numbers = registry.numbers(depots.places)
    for index, extras in enumerate(table.extras()):
        depot = depot_numbers[index]
        end = ends[index]
        vehicle = Vehicle(
            id=ids[index],
            seats=seats[index],
            wheelchair_spaces=spaces[index],
            start=depot,
            end=registry.numbers([end])[0] if end else depot,
            shift_start=shifts[index][0],
            shift_end=shifts[index][1],
            max_duty_seconds=whole_seconds(duty[index]),
            fixed_cost=fixed[index],
            cost_per_km=per_km[index],
            cost_per_hour=per_hour[index],
            seats_per_wheelchair=folding[index],
            capacities=capacities[index],
            skills=skills[index],
            range_metres=1000 * range_km[index],
            zones=zones[index],
            breaks=breaks[index],
            co2_g_per_km=co2[index],
            driver=drivers[index],
            extras=extras,
        )
        fleet += [replace(vehicle, id=name) for name in names[index]]
    return fleet


def _end_places(
    table: InputTable, registry: StopRegistry, *, has_depot_addresses: bool
) -> list[Place | None]:
    """Where each row's vehicle ends; None for its depot.

    In a fleet that needs no address otherwise, an `end_address` with a cell that is not found may
    be the user's own column. It is then only passed on.
    """
    ends = registry.read_places(table, "end", needed=False)
    is_required = has_depot_addresses or table.is_mapped("end_address")
    if not is_required and (fault := table.withdraw_faults("end_address")):
        table.disregard("end_address", fault)
        return [None if index in ends.matches else one for index, one in enumerate(ends.places)]
    return ends.places


def _counts(table: InputTable) -> list[int]:
    """How many vehicles each row stands for. A total above `MOST_VEHICLES` is a fault."""
    counts = table.values("count", partial(parse_count, most=MOST_VEHICLES), 1)
    if sum(counts) > MOST_VEHICLES:
        table.table_faults.append(
            f"its rows add up to {sum(counts):,} vehicles, and the most is {MOST_VEHICLES:,}. "
            "Lower count: no plan uses more vehicles than it has requests."
        )
        return [1] * len(counts)
    return counts


def _shifts(table: InputTable, day_start: float) -> list[tuple[float, float]]:
    """Each row's shift. One that ends before it starts runs through midnight."""
    starts = read_clocks(table, "shift_start", None)
    ends = read_clocks(table, "shift_end", math.inf)
    shifts = []
    for index, (typed_start, typed_end) in enumerate(zip(starts, ends, strict=True)):
        start = 0.0 if typed_start is None else on_service_day(typed_start, day_start)
        end = on_service_day(typed_end, start)
        shifts.append((start, end))
        swapped = _LATE_NIGHT < typed_end < start and end - start > _LONGEST_NIGHT_SHIFT
        if (end <= start or swapped) and not table.has_fault(index, "shift_start"):
            table.fault(
                index,
                f"shift_end {clock(typed_end)} is not after shift_start {clock(start)}. For a "
                f"night shift, write {clock(typed_end + DAY)}.",
            )
    if late := [index for index, end in enumerate(ends) if end != shifts[index][1]]:
        table.note(
            f"{len(late):,} shifts end after midnight, such as that in row {table.row(late[0])} at "
            f"{clock(shifts[late[0]][1])}."
        )
    return shifts
