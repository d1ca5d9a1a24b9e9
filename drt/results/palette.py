"""The colours of every map and figure. They stay apart for colour-blind readers."""

# Paul Tol's muted scheme, less its two palest.
VEHICLES = ("#332288", "#44aa99", "#cc6677", "#117733", "#aa4499", "#999933", "#882255", "#4477aa")
# Idle, driving empty, and then 1, 2, 3 or 4, and 5 or more people: ever darker.
LOADS = ("#d9dde1", "#f2b447", "#a6cee8", "#5b9fd0", "#2166ac", "#0b2f5e")
LOAD_NAMES = ("idle", "driving empty", "1 person", "2", "3 or 4", "5 or more")
ROAD, INK, UNSERVED = "#d5d9de", "#1d2733", "#d55e00"


def vehicle_colour(route: int) -> str:
    """The colour of the plan's route with some number."""
    return VEHICLES[route % len(VEHICLES)]


def load_class(load: int) -> int:
    """The place of a load among `LOADS`."""
    return load + 1 if load < 3 else 4 if load < 5 else 5
