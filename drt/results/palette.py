"""The colours of every map and figure. They stay apart for colour-blind readers."""

from bisect import bisect_right

# Paul Tol's muted scheme, less its two palest.
VEHICLES = ("#332288", "#44aa99", "#cc6677", "#117733", "#aa4499", "#999933", "#882255", "#4477aa")
# Idle, driving empty, and then 1, 2, 3 or 4, and 5 or more people: ever darker.
LOADS = ("#d9dde1", "#f2b447", "#a6cee8", "#5b9fd0", "#2166ac", "#0b2f5e")
LOAD_NAMES = ("idle", "driving empty", "1 person", "2", "3 or 4", "5 or more")
_LEAST_LOADS = (0, 1, 2, 3, 5)  # The fewest people in each class but the idle one.
BREAK = "#3f9b5b"  # A driver's break.
# Streets by how many vehicles pass: ever darker.
FLOWS = ("#a9d9c8", "#63bdb9", "#2f94b8", "#2160a8", "#1c2a6e")
ROAD = "#d5d9de"
INK = "#1d2733"
UNSERVED = "#d55e00"
ZONE = "#5c677d"  # The border of a zone.


def vehicle_colour(route: int) -> str:
    """The colour of a route, by its position in the plan. The colours repeat."""
    return VEHICLES[route % len(VEHICLES)]


def load_class(load: int | None) -> int:
    """The index into `LOADS` for the people on board. A load of None is an idle vehicle."""
    if load is None:
        return 0
    return bisect_right(_LEAST_LOADS, load)


def timeline_key(*, breaks: bool) -> list[tuple[str, str]]:
    """The colour and the name of each class of load, and of `breaks` if there are any."""
    return [*zip(LOADS, LOAD_NAMES, strict=True), *[(BREAK, "break")] * breaks]
