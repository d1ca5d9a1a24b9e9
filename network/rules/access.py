"""What OpenStreetMap tags allow: where a vehicle may drive, in which direction, and stop."""

from collections.abc import Mapping
from enum import IntEnum

from network.rules.size_limits import exceeded_limit
from network.rules.vehicle_profiles import VehicleProfile

Tags = Mapping[str, str]

# Highway classes that are open unless tagged otherwise, from the most important down.
ROAD_CLASSES = (
    "motorway", "trunk", "primary", "secondary", "tertiary",
    "unclassified", "residential", "living_street", "road", "service",
)  # fmt: skip
# Classes that are closed unless a tag opens them.
SPECIAL_CLASSES = ("busway", "pedestrian", "track", "ferry", "construction")


class Access(IntEnum):
    """How a vehicle may use a road in one direction."""

    NONE = 0
    LOCAL = 1  # To reach or leave a place on it, but not to pass through.
    THROUGH = 2


_VALUES = {
    **dict.fromkeys(("yes", "designated", "permissive", "official", "public"), Access.THROUGH),
    **dict.fromkeys(("destination", "customers", "delivery", "residents"), Access.LOCAL),
    **dict.fromkeys(("discouraged", "unsuitable"), Access.LOCAL),
    **dict.fromkeys(("no", "private", "permit", "agricultural", "forestry"), Access.NONE),
    **dict.fromkeys(("emergency", "military", "official_use", "restricted"), Access.NONE),
}
_UNFIT = {
    "highway": {"construction"},
    "construction": {"yes"},
    "smoothness": {"very_horrible", "impassable"},
    "status": {"impassable"},
}
_LOCAL_SERVICES = {"parking_aisle", "driveway", "drive-through", "parking"}
_OPEN_BARRIERS = {
    "no", "border_control", "cattle_grid", "entrance", "gate", "height_restrictor", "kerb",
    "lift_gate", "sally_port", "sliding_gate", "swing_gate", "toll_booth",
}  # fmt: skip
_BUS_BARRIERS = {"bus_trap", "sump_buster"}
_TRANSIT_MODES = ("bus", "taxi", "psv")
_YES = {"yes", "true", "1"}
_NO = {"no", "false", "0"}
_REVERSE = {"-1", "reverse"}


def road_class(tags: Tags) -> str | None:
    """The highway class, such as `primary_link`, or None if no vehicle could drive there."""
    if tags.get("route") == "ferry":
        return "ferry"
    highway = tags.get("highway", "")
    known = highway.removesuffix("_link") in ROAD_CLASSES or highway in SPECIAL_CLASSES
    if highway == "construction":
        planned = tags.get("construction", "yes").removesuffix("_link")
        known = planned == "yes" or planned in ROAD_CLASSES
    return highway if known and tags.get("area") != "yes" else None


def way_access(tags: Tags, vehicle: VehicleProfile) -> tuple[Access, Access]:
    """How the vehicle may use a way, along its direction and against it."""
    kind = road_class(tags)
    if kind is None or _unfit_tag(tags):
        return Access.NONE, Access.NONE
    along, against = _directions(tags, vehicle)
    forward = _directed_access(tags, kind, vehicle, "forward") if along else Access.NONE
    backward = _directed_access(tags, kind, vehicle, "backward") if against else Access.NONE
    return forward, backward


def barring_tag(tags: Tags, vehicle: VehicleProfile) -> str:
    """The tag, as `key=value`, that keeps the vehicle off a way that it may not use."""
    if tag := _unfit_tag(tags) or exceeded_limit(tags, vehicle, "forward"):
        return tag
    keys = [
        key
        for key in (*vehicle.modes, "access")
        if _parse_access(tags.get(key), vehicle) == Access.NONE
    ]
    if tags.get("oneway") == "reversible":
        keys.append("oneway")
    key = next(iter(keys), "service" if "service" in tags else "highway")
    return f"{key}={tags.get(key, '')}"


def may_stop(tags: Tags) -> bool:
    """Whether riders can get on and off along a way."""
    return (
        road_class(tags) not in ("motorway", "motorway_link", "ferry")
        and tags.get("motorroad") != "yes"
        and tags.get("tunnel", "no") in ("no", "building_passage")
    )


def is_overhead(tags: Tags) -> bool:
    """Whether a way is a bridge or an elevated road, which may pass above other places."""
    layer = tags.get("layer", "0").removeprefix("+")
    return tags.get("bridge", "no") not in _NO or (layer.isdecimal() and int(layer) > 0)


def is_roundabout(tags: Tags) -> bool:
    """Whether a way is part of a roundabout or a traffic circle."""
    return tags.get("junction") in ("roundabout", "circular")


def is_transit_route(tags: Tags, vehicle: VehicleProfile) -> bool:
    """Whether a way is meant for the vehicle as public transport, by its class or a tag."""
    if tags.get("highway") == "busway" and "bus" in vehicle.modes:
        return True
    return any(_parse_access(tags.get(mode), vehicle) for mode in _transit_modes(vehicle))


def node_access(tags: Tags, vehicle: VehicleProfile, *, bollard_lowers: bool) -> Access:
    """How the vehicle may pass a node. Gates are open unless tagged; bollards and walls are not.

    Args:
        tags: The node's tags.
        vehicle: The vehicle, whose modes and size decide.
        bollard_lowers: Whether the road is one on which a rising bollard lets the vehicle by.
    """
    if exceeded_limit(tags, vehicle, "forward"):
        return Access.NONE
    most = Access.LOCAL if _is_ford(tags) else Access.THROUGH
    barrier = tags.get("barrier")
    if barrier is None:
        return most
    for_buses = barrier in _BUS_BARRIERS and "bus" in vehicle.modes
    for key in _transit_modes(vehicle) if for_buses else (*vehicle.modes, "access"):
        if (access := _parse_access(tags.get(key), vehicle)) is not None:
            return min(access, most)
    lowers = bollard_lowers and tags.get("bollard") in ("rising", "retractable", "automatic")
    is_open = barrier in _OPEN_BARRIERS and tags.get("locked") != "yes"
    return most if for_buses or lowers or is_open else Access.NONE


def restriction_kind(tags: Tags, vehicle: VehicleProfile) -> str | None:
    """The turn restriction, such as `no_left_turn`, that a relation puts on the vehicle, if any."""
    if {mode.strip() for mode in tags.get("except", "").split(";")} & {*vehicle.modes}:
        return None
    for mode in vehicle.modes:
        if kind := tags.get(f"restriction:{mode}"):
            return kind
    types = {"restriction", *(f"restriction:{mode}" for mode in vehicle.modes)}
    return tags.get("restriction") if tags.get("type") in types else None


def _unfit_tag(tags: Tags) -> str | None:
    """The tag, as `key=value`, that says that no ordinary vehicle can drive a way."""
    for key, values in _UNFIT.items():
        if key in tags and not values.isdisjoint(tags[key].split(";")):
            return f"{key}={tags[key]}"
    return None


def _is_ford(tags: Tags) -> bool:
    return tags.get("ford", "no") not in _NO or tags.get("highway") == "ford"


def _directed_access(tags: Tags, kind: str, vehicle: VehicleProfile, direction: str) -> Access:
    """How the vehicle may use a way of class `kind`, `forward` or `backward`, one-way aside."""

    def tagged(*keys: str) -> Access | None:
        values = (
            _parse_access(tags.get(f"{key}:{direction}", tags.get(key)), vehicle) for key in keys
        )
        return next((value for value in values if value is not None), None)

    if exceeded_limit(tags, vehicle, direction):
        return Access.NONE
    if kind == "busway" and "bus" in vehicle.modes:
        own = tagged(*_transit_modes(vehicle))
        return Access.THROUGH if own is None else own
    paved_track = kind == "track" and tags.get("tracktype") == "grade1"
    needs_tag = kind in SPECIAL_CLASSES or tags.get("service") == "emergency_access"
    if needs_tag and not paved_track and tagged(*vehicle.modes) is None:
        return Access.NONE
    access = tagged(*vehicle.modes, "access")
    no_shortcut = (
        (kind in ("track", "pedestrian") and not is_transit_route(tags, vehicle))
        or tags.get("service") in _LOCAL_SERVICES
        or tags.get("smoothness") == "horrible"
        or _is_ford(tags)
    )
    most = Access.LOCAL if no_shortcut else Access.THROUGH
    return most if access is None else min(access, most)


def _transit_modes(vehicle: VehicleProfile) -> list[str]:
    return [mode for mode in vehicle.modes if mode in _TRANSIT_MODES]


def _parse_access(text: str | None, vehicle: VehicleProfile) -> Access | None:
    """The most generous of the values in an access tag; None if it says nothing that is known."""
    if text is None:
        return None
    found = []
    for value in map(str.strip, text.split(";")):
        if value in _TRANSIT_MODES:
            found.append(Access.THROUGH if value in vehicle.modes else Access.NONE)
        elif value in _VALUES:
            found.append(_VALUES[value])
    return max(found, default=None)


def _directions(tags: Tags, vehicle: VehicleProfile) -> tuple[bool, bool]:
    """Whether the one-way rules let the vehicle drive along a way, and against it."""
    keys = [f"oneway:{mode}" for mode in vehicle.modes] + ["oneway"]
    oneway = next((tags[key] for key in keys if key in tags), None)
    if oneway == "reversible":  # Its direction depends on a schedule that the data does not give.
        return False, False
    if oneway in _NO or oneway == "alternating":
        return True, True
    implied = is_roundabout(tags) or tags.get("highway") == "motorway"
    if oneway not in _YES | _REVERSE and not implied:
        return True, True
    closed = "forward" if oneway in _REVERSE else "backward"
    exempt = _has_contraflow(tags, vehicle, closed)
    return closed != "forward" or exempt, closed != "backward" or exempt


def _has_contraflow(tags: Tags, vehicle: VehicleProfile, direction: str) -> bool:
    """Whether a lane lets the vehicle drive against a one-way street."""
    for mode in _transit_modes(vehicle):
        if _parse_access(tags.get(f"{mode}:{direction}"), vehicle) == Access.THROUGH:
            return True
        if tags.get(f"lanes:{mode}:{direction}", "0") != "0":
            return True
    lanes = (tags.get(key) for key in ("busway", "busway:left", "busway:right"))
    return "bus" in vehicle.modes and "opposite_lane" in lanes
