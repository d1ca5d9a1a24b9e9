"""Reading the fleet."""

import math
from dataclasses import replace

from drt.inputs.cells import parse_amount, parse_clock, parse_count
from drt.inputs.stops import StopBook
from drt.inputs.table import Table
from drt.model.entities import Vehicle
from drt.model.times import clock
from network.errors import InputError

_PRICES = ("fixed_cost", "cost_per_km", "cost_per_hour")


def read_fleet(table: Table, book: StopBook) -> list[Vehicle]:
    """The vehicles. A row with a `count` above 1 gives `van-1`, `van-2` and so on."""
    ids = table.ids("vehicle_id")
    table.require("seats")
    seats = table.values("seats", parse_count, 0, needed=True)
    spaces = table.values("wheelchair_spaces", parse_count, 0)
    depots, ends = book.ends(table, "depot"), book.ends(table, "end", needed=False)
    opens = table.values("shift_start", parse_clock, 0.0)
    closes = table.values("shift_end", parse_clock, math.inf)
    duty = table.values("max_duty_minutes", parse_amount, math.inf)
    counts = table.values("count", parse_count, 1)
    fixed, per_km, per_hour = (table.values(column, parse_amount, None) for column in _PRICES)

    names = [
        [name] if count == 1 else [f"{name}-{number + 1}" for number in range(count)]
        for name, count in zip(ids, counts, strict=True)
    ]
    singles = {name for name, count in zip(ids, counts, strict=True) if count == 1}
    for index in range(len(table)):
        if closes[index] < opens[index]:
            table.fault(
                index,
                f"shift_end {clock(closes[index])} is before shift_start {clock(opens[index])}. "
                f"For a night shift, write {clock(closes[index] + 86_400)}.",
            )
        if counts[index] > 1 and (taken := singles.intersection(names[index])):
            table.fault(index, f"its count makes {min(taken)}, another row's id. Change one.")
    table.close()
    if not any(counts):
        raise InputError(f"{table.name}: it has no vehicles. Add a row for each.")

    fleet = []
    for index, extras in enumerate(table.extras()):
        depot, end = depots[index] or 0, ends[index]
        vehicle = Vehicle(
            id=ids[index],
            seats=seats[index],
            wheelchair_spaces=spaces[index],
            start=depot,
            end=depot if end is None else end,
            shift_start=opens[index],
            shift_end=closes[index],
            max_duty_seconds=(60 * duty[index] + 1e-6) // 1 if duty[index] < math.inf else math.inf,
            fixed_cost=fixed[index],
            cost_per_km=per_km[index],
            cost_per_hour=per_hour[index],
            extras=extras,
        )
        fleet += [replace(vehicle, id=name) for name in names[index]]
    return fleet
