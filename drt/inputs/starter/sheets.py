"""The sheets of the starter workbook: their columns, and the help on each."""

from typing import Literal, NamedTuple

# What a column holds, which decides its number format and what the spreadsheet accepts in it.
# `place` and `vehicle` offer the rows of those sheets in a drop-down list.
Content = Literal[
    "text", "date", "time", "count", "number", "degrees", "yes-no", "place", "vehicle"
]


class SheetColumn(NamedTuple):
    """A column's standard `name`, its `content`, its `width` in letters, and the `help` on it."""

    name: str
    content: Content
    width: int
    help: str  # Excel shows at most 255 letters.


_ADDRESS = (
    "Type a street with its number and village, the name of a village, clinic or bus stop, or "
    "choose a row of the sheet places."
)

SHEETS = {
    "requests": (
        SheetColumn(
            "request_id", "text", 11,
            "A number or a code of your own for this booking. Never give it to another booking of "
            "the same day: planning again recognises a booking by it.",
        ),
        SheetColumn(
            "date", "date", 12,
            "The day of the trip. If the sheet holds several days, choose one with --date.",
        ),
        SheetColumn("name", "text", 20, "The rider's name, for the driver and the call list."),
        SheetColumn("phone", "text", 16, "The rider's number, for the driver and the call list."),
        SheetColumn("origin_address", "place", 36, f"Where to pick the rider up. {_ADDRESS}"),
        SheetColumn("destination_address", "place", 36, f"Where the rider goes. {_ADDRESS}"),
        SheetColumn(
            "depart_at", "time", 10,
            "The rider is ready from this time, such as 08:30. Give either this or arrive_by.",
        ),
        SheetColumn(
            "arrive_by", "time", 10,
            "The rider must be there by this time, as for an appointment. Give either this or "
            "depart_at.",
        ),
        SheetColumn(
            "return_at", "time", 10,
            "When the rider is ready to go back. Both ways are planned, or neither. Leave it blank "
            "for one way.",
        ),
        SheetColumn(
            "passengers", "count", 12,
            "How many seats the party needs, with any escort. Write 0 for a rider who stays in a "
            "wheelchair and travels alone. Blank means 1.",
        ),
        SheetColumn(
            "wheelchairs", "count", 12,
            "How many riders stay in their wheelchairs. They come on top of passengers.",
        ),
        SheetColumn("notes", "text", 36, "Anything that the driver should read."),
        SheetColumn(
            "priority", "count", 9,
            "If not everyone fits, a higher number is served first. Blank means 0.",
        ),
        SheetColumn("private", "yes-no", 9, "yes: the party shares the vehicle with nobody else."),
        SheetColumn(
            "required_vehicle", "vehicle", 17,
            "The only vehicle that may take this booking. Blank means any.",
        ),
    ),
    "fleet": (
        SheetColumn("vehicle_id", "text", 12, "What you call the vehicle. Each needs its own."),
        SheetColumn(
            "date", "date", 12,
            "Leave it blank if this row holds for every day. If a vehicle's hours or driver differ "
            "from day to day, or it is away on some, give it a row for each day on which it runs.",
        ),
        SheetColumn("driver", "text", 20, "The driver's name, for the top of the driver's page."),
        SheetColumn("seats", "count", 8, "The seats for passengers, without the driver's."),
        SheetColumn(
            "wheelchair_spaces", "count", 19, "The spaces for wheelchairs, on top of the seats."
        ),
        SheetColumn("depot_address", "place", 30, f"Where it starts and ends. {_ADDRESS}"),
        SheetColumn("shift_start", "time", 12, "The earliest that it may leave the depot."),
        SheetColumn("shift_end", "time", 12, "The latest that it must be back."),
        SheetColumn(
            "break_minutes", "number", 15,
            "The length of the driver's break, if it has to be at a set time. Give break_windows "
            "too. It is made longer if the limit on working hours in scenario.toml needs that.",
        ),
        SheetColumn(
            "break_windows", "text", 16, "When that break may start, such as 11:30-13:30."
        ),
    ),
    "places": (
        SheetColumn(
            "name", "text", 30,
            "A name to use as an address: for a place that you often go to, or one that the map "
            "does not know.",
        ),
        SheetColumn(
            "lat", "degrees", 12,
            "Its latitude, such as 49.98765. On openstreetmap.org, right-click the place and "
            "choose Show address. The latitude is the first number.",
        ),
        SheetColumn("lon", "degrees", 12, "Its longitude, which is the second number."),
    ),
}  # fmt: skip
