"""`plan.json`: a timetable with a format version."""

import json
import math
from pathlib import Path

from pydantic import ConfigDict, TypeAdapter

from drt.model.timetable import Timetable
from drt_base.errors import InputError

FORMAT = 1


def _adapter() -> TypeAdapter[tuple[Timetable]]:
    # JSON has no infinity, so "no limit" is stored as the string "Infinity".
    return TypeAdapter(tuple[Timetable], config=ConfigDict(ser_json_inf_nan="strings"))


def write_plan(plan: Timetable, path: Path) -> None:
    """Store a timetable whole."""
    fields = _adapter().dump_json((plan,))[2:-1]
    path.write_bytes(b'{"format":%d,%s\n' % (FORMAT, fields))


def read_plan(path: Path) -> Timetable:
    """Read a `plan.json`, or the one in a folder.

    Raises:
        InputError: If it is missing, damaged, or of a newer format.
    """
    path = path / "plan.json" if path.is_dir() else path
    try:
        fields = json.loads(path.read_bytes())
        version = fields["format"]
        if version <= FORMAT:
            (plan,) = _adapter().validate_python((fields,))
            _require_consistent(plan)
            return plan
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Give a folder made by drt plan.") from error
    except (ValueError, LookupError, TypeError) as error:
        detail = " ".join(str(error).split())[:200]
        raise InputError(f"{path}: it is damaged, or no plan ({detail}). Plan again.") from error
    raise InputError(
        f"{path}: it has format {version}, and this version reads up to {FORMAT}. Upgrade "
        "drt-planner."
    )


def _require_consistent(plan: Timetable) -> None:
    """Everything that a timetable refers to by number must be there."""
    visits = [visit for route in plan.routes for visit in route.visits]
    legs = [leg for route in plan.routes for leg in route.legs]
    stops = {visit.stop for visit in visits}
    stops |= {end for one in plan.requests for end in (one.origin, one.destination)}
    riders = {rider for visit in visits for rider in visit.boarding + visit.alighting}
    times = [time for visit in visits for time in (visit.arrival, visit.start, visit.departure)]
    checks = {
        "stops": stops <= set(range(len(plan.stops))),
        "requests": riders | plan.unserved.keys() <= set(range(len(plan.requests))),
        "vehicles": {route.vehicle for route in plan.routes} <= set(range(len(plan.vehicles))),
        "legs": all(len(route.visits) - 1 == len(route.legs) > 0 for route in plan.routes),
        "curves": all(plan.curves.get(curve) for leg in legs for curve in leg.curves),
        "stretches": not plan.curves or all(len(leg.curves) == len(leg.seconds) for leg in legs),
        "times": all(map(math.isfinite, times)),
    }
    if faulty := [name for name, holds in checks.items() if not holds]:
        raise ValueError(f"its {faulty[0]} do not add up")
