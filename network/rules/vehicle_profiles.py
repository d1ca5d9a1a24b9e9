"""Vehicle profiles: which tags speak of a kind of vehicle, how large it is and how fast it goes."""

from dataclasses import dataclass

from drt_base.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Size:
    """A vehicle's outer dimensions in metres, and its laden weight and axle load in tonnes."""

    height: float
    width: float
    length: float
    weight: float
    axleload: float


@dataclass(frozen=True, kw_only=True)
class VehicleProfile:
    """A kind of vehicle.

    Attributes:
        name: What users call it.
        modes: The OpenStreetMap transport modes that cover it, the most specific first.
        top_speed_kmh: It never goes faster than this.
        u_turn_seconds: The delay of a U-turn.
        size: Its dimensions and weight, which keep it off roads with a lower limit.
    """

    name: str
    modes: tuple[str, ...]
    top_speed_kmh: float
    u_turn_seconds: float
    size: Size


# Mappers use `motorcar` for every motor vehicle with two tracks, so it covers a bus too.
_MOTOR_MODES = ("motorcar", "motor_vehicle", "vehicle")
_CAR_SIZE = Size(height=1.9, width=1.8, length=4.8, weight=2.0, axleload=1.1)
_PROFILES = {
    profile.name: profile
    for profile in (
        VehicleProfile(
            name="car", modes=_MOTOR_MODES, top_speed_kmh=130, u_turn_seconds=30, size=_CAR_SIZE
        ),
        VehicleProfile(
            name="taxi",
            modes=("taxi", "psv", *_MOTOR_MODES),
            top_speed_kmh=130,
            u_turn_seconds=30,
            size=_CAR_SIZE,
        ),
        VehicleProfile(
            name="bus",
            modes=("bus", "psv", *_MOTOR_MODES),
            top_speed_kmh=90,
            u_turn_seconds=60,
            size=Size(height=3.0, width=2.3, length=8.0, weight=7.0, axleload=4.5),
        ),
    )
}


def vehicle_profile(name: str) -> VehicleProfile:
    """The profile named `car`, `taxi` or `bus`.

    Raises:
        InputError: For any other name.
    """
    if name not in _PROFILES:
        raise InputError(f"There is no vehicle profile {name!r}. Use {', '.join(_PROFILES)}.")
    return _PROFILES[name]
