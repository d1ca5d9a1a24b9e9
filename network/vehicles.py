"""Vehicle profiles: which tags speak of a kind of vehicle, and how fast it goes."""

from dataclasses import dataclass

from network.errors import InputError


@dataclass(frozen=True)
class VehicleProfile:
    """A kind of vehicle.

    Attributes:
        name: What users call it.
        modes: The OpenStreetMap transport modes that cover it, the most specific first.
        top_speed_kmh: It never goes faster than this.
        u_turn_seconds: What turning round takes.
        height_metres: It passes no lower `maxheight`.
    """

    name: str
    modes: tuple[str, ...]
    top_speed_kmh: float
    u_turn_seconds: float
    height_metres: float


_PROFILES = {
    profile.name: profile
    for profile in (
        VehicleProfile("car", ("motorcar", "motor_vehicle", "vehicle"), 130, 30, 1.9),
        VehicleProfile(
            "taxi", ("taxi", "psv", "motorcar", "motor_vehicle", "vehicle"), 130, 30, 1.9
        ),
        VehicleProfile("bus", ("bus", "psv", "motor_vehicle", "vehicle"), 90, 60, 3.0),
    )
}


def vehicle_profile(name: str) -> VehicleProfile:
    """The profile of that name."""
    if name not in _PROFILES:
        raise InputError(f"There is no vehicle profile {name!r}. Use {', '.join(_PROFILES)}.")
    return _PROFILES[name]
