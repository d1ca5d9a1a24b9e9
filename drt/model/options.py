"""Checks on the arguments that the public functions share."""

import math

from drt_base.errors import InputError

_MAKERS = {"RoadNetwork": "load_roads", "Problem": "build_problem", "Plan": "solve"}


def require_a(kind: type, name: str, value: object, *, optional: bool = False) -> None:
    """Refuse an argument of the wrong type, such as a file name in place of loaded roads.

    Args:
        kind: The class that it must have.
        name: The argument's name, for the message.
        value: What was given.
        optional: Whether None is allowed too.
    """
    if not (isinstance(value, kind) or (optional and value is None)):
        maker = _MAKERS.get(kind.__name__, kind.__name__)
        raise InputError(f"{name} is a {type(value).__name__}. Give the result of drt.{maker}().")


def require_limits(time_limit: float | None, iterations: int | None, **counts: int | None) -> None:
    """Refuse faulty limits on a search. None stands for a limit that was not given.

    Args:
        time_limit: Seconds, from 0 up. It excludes `iterations`.
        iterations: A whole number from 0 up.
        **counts: Other arguments that must be whole numbers from 0 up, by name.
    """
    if time_limit is not None and iterations is not None:
        raise InputError("Give a time limit or a number of iterations, not both.")
    for name, value in {"time_limit": time_limit, "iterations": iterations, **counts}.items():
        if value is not None and not 0 <= value < math.inf:
            raise InputError(f"{name} is {value}. Give a number from 0 up.")
        if name != "time_limit" and value is not None and value % 1:
            raise InputError(f"{name} is {value}. Give a whole number.")


def require_delays(delays: float) -> None:
    """Refuse a standard deviation of random delays that is no share from 0 to 1."""
    if not 0 <= delays <= 1:
        raise InputError(f"delays is {delays}. Give a share from 0 to 1, such as 0.2.")
