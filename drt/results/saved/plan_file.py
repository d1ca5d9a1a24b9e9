"""`plan.json`: a timetable with a format version."""

import contextlib
import json
import math
from dataclasses import replace
from functools import cache
from itertools import count
from pathlib import Path
from typing import Any

from pydantic import ConfigDict, TypeAdapter

from drt.model.timetable import Route, Timetable, packed_floats, packed_integers
from drt_base.errors import InputError
from drt_base.progress import progress_bar

FORMAT = 2  # Format 1 lacks the service rules, whose fields all have defaults.
_PACKED_FIELDS = {"seconds": packed_floats, "curves": packed_integers, "shape": packed_integers}


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    """Reads and writes a tuple of one `kind`, as pydantic gives a bare dataclass no config."""
    # JSON has no infinity, so "no limit" is stored as the string "Infinity".
    return TypeAdapter(tuple[kind], config=ConfigDict(ser_json_inf_nan="strings"))


def write_plan(plan: Timetable, path: Path) -> None:
    """Store a timetable whole. Its routes, which are most of it, are written one at a time."""
    fields = _adapter(Timetable).dump_json((replace(plan, routes=()),))[2:-1]
    before, after = fields.split(b'"routes":[]')
    with path.open("wb") as file, progress_bar(f"Writing {path.name}", len(plan.routes)) as done:
        file.write(b'{"format":%d,%s"routes":[' % (FORMAT, before))
        for number, route in enumerate(plan.routes):
            file.write(b"," * (number > 0) + _adapter(Route).dump_json((route,))[1:-1])
            done(number + 1)
        file.write(b"]%s\n" % after)


def read_plan(path: Path) -> Timetable:
    """Read a `plan.json`, or the one in a folder.

    Raises:
        InputError: If it is missing, damaged, or of a newer format.
    """
    path = path / "plan.json" if path.is_dir() else path
    try:
        fields = _parsed(path)
        version = fields["format"]
        if version <= FORMAT:
            plan: Timetable = _adapter(Timetable).validate_python((fields,))[0]
            _require_consistent(plan)
            return plan
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Give a folder made by drt plan.") from error
    except (ValueError, LookupError, TypeError, OverflowError) as error:
        detail = " ".join(str(error).split())[:200]
        raise InputError(f"{path}: it is damaged, or no plan ({detail}). Plan again.") from error
    raise InputError(
        f"{path}: it has format {version}, and this version reads up to {FORMAT}. Upgrade "
        "drt-planner."
    )


def _parsed(path: Path) -> Any:
    """The JSON of a file. Each leg's numbers are packed as it is read, to save memory."""
    data = path.read_bytes()
    text = data.decode(json.detect_encoding(data), "surrogatepass")
    del data
    legs_read = count(1)
    with progress_bar("Reading the plan", text.count('"shape"')) as done:

        def pack(fields: dict[str, Any]) -> dict[str, Any]:
            if "shape" in fields:
                for name, packed in _PACKED_FIELDS.items():
                    if isinstance(fields.get(name), list):
                        # A list that holds anything else is left for pydantic to judge.
                        with contextlib.suppress(TypeError):
                            fields[name] = packed(fields[name])
                done(next(legs_read))
            return fields

        return json.loads(text, object_hook=pack)


def _require_consistent(plan: Timetable) -> None:
    """Everything that a timetable refers to by number must be there."""
    visits = [visit for route in plan.routes for visit in route.visits]
    legs = [leg for route in plan.routes for leg in route.legs]
    stops = {visit.stop for visit in visits}
    stops |= {end for one in plan.requests for end in (one.origin, one.destination)}
    curves = set[int]().union(*(leg.curves for leg in legs))
    riders = {rider for visit in visits for rider in visit.boarding + visit.alighting}
    times = [time for visit in visits for time in (visit.arrival, visit.start, visit.departure)]
    checks = {
        "stops": stops <= set(range(len(plan.stops))),
        "requests": riders | plan.unserved.keys() <= set(range(len(plan.requests))),
        "vehicles": {route.vehicle for route in plan.routes} <= set(range(len(plan.vehicles))),
        "legs": all(len(route.visits) - 1 == len(route.legs) > 0 for route in plan.routes),
        "curves": all(map(plan.curves.get, curves)),
        "stretches": not plan.curves or all(len(leg.curves) == len(leg.seconds) for leg in legs),
        "drives": not plan.matrix_drives or len(plan.matrix_drives.points) == len(plan.stops),
        "times": all(map(math.isfinite, times)),
    }
    if faulty := [name for name, holds in checks.items() if not holds]:
        raise ValueError(f"its {faulty[0]} do not add up")
