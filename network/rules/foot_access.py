"""What OpenStreetMap tags allow a pedestrian, on foot or in a wheelchair.

A way that may be walked may be walked in both directions, whatever its one-way tags say.
"""

from enum import IntEnum

from network.rules.access import ROAD_CLASSES, Tags
from network.rules.maxspeed import parse_maxspeed

# The highway classes that are made for walking.
PATH_CLASSES = ("footway", "path", "steps", "pedestrian", "platform", "corridor", "elevator")
# Classes that are no roads for cars, and that pedestrians share unless a tag forbids it.
SHARED_CLASSES = ("cycleway", "bridleway", "track", "crossing")
WATERWAYS = ("river", "canal")
RAILWAYS = ("rail", "light_rail", "subway", "narrow_gauge")
STATIONS = ("station", "halt")

_OPEN_CLASSES = {*PATH_CLASSES, *SHARED_CLASSES, *ROAD_CLASSES} - {"motorway", "trunk"}
_UNBUILT_CLASSES = {"proposed", "construction", "abandoned", "razed"}
_ALLOWING = {
    "yes", "designated", "permissive", "official", "public", "destination", "customers",
    "use_sidepath",
}  # fmt: skip
_FORBIDDING = {"no", "private", "permit", "military", "emergency", "restricted"}
_SIDEWALK_KEYS = "sidewalk", "sidewalk:both", "sidewalk:left", "sidewalk:right"
_TOWN_SPEED_KMH = 60  # A dual carriageway with a higher limit is taken for an expressway.
_EASY_TRAILS = "hiking", "strolling"
_SOLID_BARRIERS = {"wall", "fence", "hedge", "retaining_wall", "city_wall", "ditch"}
# These stop vehicles only, so their `access` tag says nothing of pedestrians.
_VEHICLE_BARRIERS = {"bollard", "block", "lift_gate", "chain", "bus_trap", "cycle_barrier", "kerb"}
_NARROW_BARRIERS = {"stile", "turnstile", "full-height_turnstile", "kissing_gate", "step"}


class FootAccess(IntEnum):
    """Who may pass along a way or through a node."""

    NOBODY = 0
    ON_FOOT = 1  # But not in a wheelchair.
    STEP_FREE = 2


class Level(IntEnum):
    """Where a way lies in relation to the ground."""

    TUNNEL = -1
    GROUND = 0
    BRIDGE = 1


def way_foot_access(tags: Tags) -> FootAccess:
    """Who may walk along a way, or along the outline of an area."""
    kind = tags.get("highway", "platform" if tags.get("railway") == "platform" else "")
    kind = kind.split(";")[0].removesuffix("_link")
    if not kind or kind in _UNBUILT_CLASSES:
        return FootAccess.NOBODY
    allowed = _allows(tags.get("foot"))
    if allowed is None:
        allowed = _allows(tags.get("access")) is not False and _is_walked_by_default(kind, tags)
    if not allowed:
        return FootAccess.NOBODY
    has_steps = kind == "steps" and tags.get("ramp:wheelchair") != "yes"
    return _by_wheelchair_tag(tags, is_hindered=has_steps)


def node_foot_access(tags: Tags) -> FootAccess:
    """Who may pass a node with a `barrier` tag. Gates are open unless a tag closes them."""
    barrier = tags.get("barrier")
    allowed = _allows(tags.get("foot"))
    if allowed is None and barrier not in _VEHICLE_BARRIERS:
        allowed = False if tags.get("locked") == "yes" else _allows(tags.get("access"))
    if allowed is None:
        allowed = barrier not in _SOLID_BARRIERS
    if not allowed:
        return FootAccess.NOBODY
    is_high_kerb = barrier == "kerb" and tags.get("kerb") == "raised"
    return _by_wheelchair_tag(tags, is_hindered=is_high_kerb or barrier in _NARROW_BARRIERS)


def level_of(tags: Tags) -> Level:
    """Whether a way is a bridge or a tunnel. A passage through a building is on the ground."""
    if tags.get("bridge", "no") != "no":
        return Level.BRIDGE
    if tags.get("tunnel", "no") not in ("no", "building_passage"):
        return Level.TUNNEL
    is_below = tags.get("location") == "underground" or tags.get("level", "").startswith("-")
    return Level.TUNNEL if is_below else Level.GROUND


def is_divide(tags: Tags) -> bool:
    """Whether a way is a river, a coast, a railway or a motorway, which only a path can cross."""
    return level_of(tags) is Level.GROUND and (
        tags.get("waterway") in WATERWAYS
        or tags.get("natural") == "coastline"
        or (tags.get("railway") in RAILWAYS and "highway" not in tags)
        or (tags.get("highway") == "motorway" and not way_foot_access(tags))
    )


def _allows(text: str | None) -> bool | None:
    """What the value of an access tag says; None if it says nothing that is known."""
    values = {value.strip() for value in (text or "").split(";")}
    if values & _ALLOWING:
        return True
    return False if values & _FORBIDDING else None


def _is_walked_by_default(kind: str, tags: Tags) -> bool:
    """Whether a way of class `kind` is open to pedestrians if no access tag speaks of them."""
    if any(tags.get(key) in ("yes", "both", "left", "right") for key in _SIDEWALK_KEYS):
        return True
    if tags.get("motorroad") == "yes" or tags.get("sac_scale", "hiking") not in _EASY_TRAILS:
        return False
    if kind == "trunk":  # In some countries these are high streets, and in others expressways.
        limit = parse_maxspeed(tags["maxspeed"]) if "maxspeed" in tags else None
        is_slow = limit is not None and limit <= _TOWN_SPEED_KMH
        is_single = tags.get("oneway", "no") == "no"
        return tags["highway"] == "trunk" and (is_slow or is_single)
    return kind in _OPEN_CLASSES


def _by_wheelchair_tag(tags: Tags, *, is_hindered: bool) -> FootAccess:
    """The access of something walkable. Its `wheelchair` tag overrules `is_hindered`."""
    tagged = tags.get("wheelchair")
    is_barred = tagged == "no" or (is_hindered and tagged not in ("yes", "designated"))
    return FootAccess.ON_FOOT if is_barred else FootAccess.STEP_FREE
