"""Conditional restrictions, such as `motor_vehicle:conditional=no @ (Mo-Fr 08:00-09:00)`.

While its condition holds, a conditional value replaces the plain tag of the same key. So the rules
of access need to know only plain tags.
"""

import functools
import operator
import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from opening_hours import validate

from network.rules.size_limits import LIMIT_KEYS, parse_limit
from network.rules.vehicle_profiles import VehicleProfile

_SUFFIX = ":conditional"
# A semicolon ends a clause only where another `value @` follows, since hours contain them too.
_NEXT_CLAUSE = re.compile(r";(?=[^;@()]*@)")
_COMPARISON = re.compile(r"(height|width|length|weight|axleload)(?:rating)? ?([<>]=?|=) ?(.+)")
_OPERATORS = {
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq,
}  # fmt: skip
_LOCAL_PURPOSES = {"destination", "delivery", "customers", "customer", "residents"}
_OTHER_USERS = {
    "agricultural", "bicycle", "bus", "emergency", "forestry", "goods", "hazmat", "hgv",
    "motorcycle", "permit", "permit_holder", "private", "psv", "taxi", "trailer",
}  # fmt: skip


class Clause(NamedTuple):
    """One `value @ condition` that can apply to a vehicle.

    Attributes:
        key: The plain tag that it replaces.
        value: What it sets that tag to.
        hours: Expressions in the syntax of `opening_hours`. It holds when all of them do.
        local_only: Whether it holds only for trips to or from a place on the road.
    """

    key: str
    value: str
    hours: tuple[str, ...]
    local_only: bool


class Conditions(NamedTuple):
    """The `clauses` of some tags in the order written, and whether any was `unreadable`."""

    clauses: list[Clause]
    unreadable: bool


class _UnreadableError(ValueError):
    """A condition depends on something unknown, such as snow, or is in no known syntax."""


def read_conditions(tags: Mapping[str, str], vehicle: VehicleProfile) -> Conditions:
    """The conditional access, one-way and size rules of a way or a node, for a vehicle."""
    clauses = []
    unreadable = False
    for tag, text in tags.items():
        if not (tag.endswith(_SUFFIX) and _concerns(tag, vehicle)):
            continue
        for part in _NEXT_CLAUSE.split(text):
            try:
                if clause := _clause(tag.removesuffix(_SUFFIX), part, vehicle):
                    clauses.append(clause)
            except _UnreadableError:
                unreadable = True
    return Conditions(clauses, unreadable)


def with_clauses(tags: Mapping[str, str], holding: Iterable[Clause]) -> dict[str, str]:
    """The tags while some clauses hold. Of several for one key, the last wins."""
    return {**tags, **{clause.key: clause.value for clause in holding}}


def _concerns(tag: str, vehicle: VehicleProfile) -> bool:
    """Whether a conditional tag is about access, direction or size for this vehicle."""
    subject, *scopes = tag.removesuffix(_SUFFIX).split(":")
    subjects = {"access", "oneway", "locked", *vehicle.modes, *LIMIT_KEYS}
    return subject in subjects and {*scopes} <= {"forward", "backward", *vehicle.modes}


def _clause(key: str, text: str, vehicle: VehicleProfile) -> Clause | None:
    """Read `value @ condition`. None if the condition never holds for this vehicle."""
    value, _, condition = text.partition("@")
    terms = [term.strip(" ();") for term in re.split(r"(?i)\bAND\b", condition)]
    hours = []
    local_only = False
    for term in terms:
        users = set(re.split(r" ?[;,] ?", term.lower()))
        if comparison := _COMPARISON.fullmatch(term.lower()):
            if not _compares(vehicle, *comparison.groups()):
                return None
        elif users & {*vehicle.modes}:
            continue
        elif users & _LOCAL_PURPOSES:
            local_only = True
        elif users <= _OTHER_USERS:
            return None
        else:
            hours.append(term)
    if not (value.strip() and all(map(_is_hours, hours))):
        raise _UnreadableError
    return Clause(key, value.strip().lower(), tuple(hours), local_only)


def _compares(vehicle: VehicleProfile, quantity: str, sign: str, text: str) -> bool:
    """Whether the vehicle's size meets a condition such as `weight > 7.5`."""
    if (limit := parse_limit(text, quantity)) is None:
        raise _UnreadableError
    return bool(_OPERATORS[sign](getattr(vehicle.size, quantity), limit))


@functools.lru_cache(maxsize=4096)
def _is_hours(text: str) -> bool:
    """Whether text gives hours or dates. A bare comment parses too, but says nothing of them."""
    return validate(text) and bool(re.sub(r'"[^"]*"', "", text).strip())
