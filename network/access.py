"""What OpenStreetMap tags allow: where a vehicle may drive, in which direction, and stop."""

import re
from collections.abc import Mapping
from enum import IntEnum

from network.vehicles import VehicleProfile

Tags = Mapping[str, str]

# Highway classes that are open unless tagged otherwise, from the most important down.
ROAD_CLASSES = (
    "motorway", "trunk", "primary", "secondary", "tertiary",
    "unclassified", "residential", "living_street", "road", "service",
)  # fmt: skip
# Classes that only a tag for the vehicle opens.
SPECIAL_CLASSES = ("busway", "pedestrian", "track", "ferry")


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
_LOCAL_SERVICES = {"parking_aisle", "driveway", "drive-through", "parking"}
_OPEN_BARRIERS = {
    "no", "border_control", "cattle_grid", "entrance", "gate", "height_restrictor", "kerb",
    "lift_gate", "sally_port", "sliding_gate", "swing_gate", "toll_booth",
}  # fmt: skip
_YES = {"yes", "true", "1"}
_NO = {"no", "false", "0"}
_REVERSE = {"-1", "reverse"}


def road_class(tags: Tags) -> str | None:
    """The highway class, such as `primary_link`, or None if no vehicle could drive there."""
    if tags.get("route") == "ferry":
        return "ferry"
    highway = tags.get("highway", "")
    known = highway.removesuffix("_link") in ROAD_CLASSES or highway in SPECIAL_CLASSES
    return highway if known and tags.get("area") != "yes" else None


def way_access(tags: Tags, vehicle: VehicleProfile) -> tuple[Access, Access]:
    """How the vehicle may use a way, along its direction and against it."""
    kind = road_class(tags)
    if kind is None or "impassable" in (tags.get("smoothness"), tags.get("status")):
        return Access.NONE, Access.NONE
    height = re.fullmatch(r"([0-9]+(?:\.[0-9]+)?) ?m?", tags.get("maxheight", ""))
    if tags.get("construction") == "yes" or (height and float(height[1]) < vehicle.height_metres):
        return Access.NONE, Access.NONE
    along, against = _directions(tags, vehicle)
    forward = _access(tags, kind, vehicle, "forward") if along else Access.NONE
    backward = _access(tags, kind, vehicle, "backward") if against else Access.NONE
    return forward, backward


def may_stop(tags: Tags) -> bool:
    """Whether riders can get on and off along a way."""
    return (
        road_class(tags) not in ("motorway", "motorway_link", "ferry")
        and tags.get("motorroad") != "yes"
        and tags.get("tunnel", "no") in ("no", "building_passage")
    )


def is_roundabout(tags: Tags) -> bool:
    """Whether a way is part of one."""
    return tags.get("junction") in ("roundabout", "circular")


def barrier_access(tags: Tags, vehicle: VehicleProfile) -> Access:
    """How the vehicle may pass a node. Gates are open unless tagged; bollards and walls are not."""
    barrier = tags.get("barrier")
    if barrier is None:
        return Access.THROUGH
    for key in (*vehicle.modes, "access"):
        if (access := _value(tags.get(key), vehicle)) is not None:
            return access
    if barrier == "bus_trap":
        return Access.THROUGH if "bus" in vehicle.modes else Access.NONE
    passable = barrier in _OPEN_BARRIERS and tags.get("locked") != "yes"
    return Access.THROUGH if passable else Access.NONE


def restriction_kind(tags: Tags, vehicle: VehicleProfile) -> str | None:
    """The turn restriction, such as `no_left_turn`, that a relation puts on the vehicle, if any."""
    if {mode.strip() for mode in tags.get("except", "").split(";")} & {*vehicle.modes}:
        return None
    for mode in vehicle.modes:
        if kind := tags.get(f"restriction:{mode}"):
            return kind
    types = {"restriction", *(f"restriction:{mode}" for mode in vehicle.modes)}
    return tags.get("restriction") if tags.get("type") in types else None


def _access(tags: Tags, kind: str, vehicle: VehicleProfile, direction: str) -> Access:
    def tagged(mode: str) -> Access | None:
        return _value(tags.get(f"{mode}:{direction}", tags.get(mode)), vehicle)

    own = next((found for found in map(tagged, vehicle.modes) if found is not None), None)
    if own is None and kind == "busway" and "bus" in vehicle.modes:
        return Access.THROUGH
    if own is None and (kind in SPECIAL_CLASSES or tags.get("service") == "emergency_access"):
        return Access.NONE
    access = next(found for found in (own, tagged("access"), Access.THROUGH) if found is not None)
    if kind in ("track", "pedestrian") and not _is_transit_route(tags, vehicle):
        return min(access, Access.LOCAL)
    return min(access, Access.LOCAL) if tags.get("service") in _LOCAL_SERVICES else access


def _is_transit_route(tags: Tags, vehicle: VehicleProfile) -> bool:
    return any(mode in tags for mode in {"bus", "taxi", "psv"} & {*vehicle.modes})


def _value(text: str | None, vehicle: VehicleProfile) -> Access | None:
    """The most generous of the values in an access tag; None if it says nothing that is known."""
    if text is None:
        return None
    found = []
    for value in map(str.strip, text.split(";")):
        if value in ("psv", "bus", "taxi"):
            found.append(Access.THROUGH if value in vehicle.modes else Access.NONE)
        elif value in _VALUES:
            found.append(_VALUES[value])
    return max(found, default=None)


def _directions(tags: Tags, vehicle: VehicleProfile) -> tuple[bool, bool]:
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
    for mode in {"bus", "taxi", "psv"} & {*vehicle.modes}:
        if _value(tags.get(f"{mode}:{direction}"), vehicle) == Access.THROUGH:
            return True
        if tags.get(f"lanes:{mode}:{direction}", "0") != "0":
            return True
    lanes = (tags.get(key) for key in ("busway", "busway:left", "busway:right"))
    return "bus" in vehicle.modes and "opposite_lane" in lanes
