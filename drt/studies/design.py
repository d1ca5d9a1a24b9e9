"""A study's file, and the combinations that it asks for."""

import difflib
import itertools
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from drt.inputs.demand.settings import Demand
from drt.inputs.scenario_files import merge_settings, read_settings, read_toml, resolve_paths
from drt.model.settings import Costs, Policy, Rules, Settings
from drt.studies.run_settings import RunSettings
from drt_base.errors import InputError, prefix_errors, refuse

_MOST_RUNS = 100_000
_TABLES: dict[str, type[Settings]] = {
    "rules": Rules,
    "costs": Costs,
    "policy": Policy,
    "demand": Demand,
}
_CANNOT_VARY = {"out", "format", "cut", "shares_iterations"}
# For each name in [vary], the keys that lead to its setting in a scenario.
_KEY_PATHS: dict[str, tuple[str, ...]] = {
    **{key: (table, key) for table, kind in _TABLES.items() for key in kind.model_fields},
    **{f"{name}.{key}": (name, key) for name, kind in _TABLES.items() for key in kind.model_fields},
    **{key: (key,) for key in RunSettings.model_fields.keys() - _CANNOT_VARY},
}
# Columns for the settings whose own names the summary uses for other things.
_RENAMED_COLUMNS = {"requests": "requests_file"}


class Combination(NamedTuple):
    """One row of a study.

    Attributes:
        labels: The value of everything that varies, by column.
        settings: A scenario's keys, not yet checked.
    """

    labels: dict[str, Any]
    settings: dict[str, Any]


def combinations(source: str | os.PathLike[str] | Mapping[str, Any]) -> list[Combination]:
    """Every combination of a study, with the last list changing fastest."""
    if isinstance(source, Mapping):
        return _combinations(source, Path())
    path = Path(source)
    tables = read_toml(path)
    with prefix_errors(path):
        return _combinations(tables, path.parent)


def _combinations(tables: Mapping[str, Any], folder: Path) -> list[Combination]:
    refuse(
        f"{key} is no part of a study. Put it under [scenario] or [vary]."
        for key in sorted(tables.keys() - {"scenario", "vary"})
    )
    base = _scenario(tables.get("scenario"), folder)
    lists = dict(_varied_lists(tables.get("vary", {})))
    if (total := math.prod(map(len, lists.values()))) > _MOST_RUNS:
        raise InputError(f"[vary] makes {total:,} runs, of {_MOST_RUNS:,} at most. Shorten a list.")
    for name, values in lists.items():
        _require_distinct(name, values)
    for first, second in itertools.combinations(lists, 2):
        if _setting(first) == _setting(second):
            raise InputError(f"[vary]: {first} and {second} set the same thing. Remove one.")
    rows = []
    both_modes = len(lists.get("mode", ())) > 1
    for values in itertools.product(*lists.values()):
        changes: dict[str, Any] = {}
        for name, value in zip(lists, values, strict=True):
            changes = merge_settings(changes, _as_nested_setting(name, value))
        changes = resolve_paths(changes, folder)
        if "demand" in changes and "requests" in base | changes:
            changes["cut"] = changes.pop("demand")
        labels = {
            _RENAMED_COLUMNS.get(key, key): _label(one)
            for key, one in zip(lists, values, strict=True)
        }
        rows.append(
            Combination(labels, merge_settings(base, changes) | {"shares_iterations": both_modes})
        )
    return rows


def _scenario(given: Any, folder: Path) -> dict[str, Any]:
    if isinstance(given, str | os.PathLike):
        return read_settings(folder / given)
    if not isinstance(given, Mapping):
        raise InputError('It needs a table [scenario], or a file as scenario = "day.toml".')
    return resolve_paths(given, folder)


def _varied_lists(vary: Any, prefix: str = "") -> Iterator[tuple[str, Sequence[Any]]]:
    """Each list of `[vary]` by its dotted name. Unknown names and empty lists are refused."""
    if not isinstance(vary, Mapping):
        raise InputError("vary must be a table of lists, such as seed = [1, 2] under [vary].")
    for key, given in vary.items():
        name = f"{prefix}{key}"
        values = given.tolist() if hasattr(given, "tolist") else given
        if isinstance(values, Mapping):
            yield from _varied_lists(values, f"{name}.")
            continue
        if name not in _KEY_PATHS and not (name.startswith("parameters.") and name.count(".") == 2):
            near = difflib.get_close_matches(name, _KEY_PATHS, 1)
            remedy = f"Did you mean {near[0]}?" if near else "Use a key of a scenario."
            raise InputError(f"[vary]: {name} is not a setting. {remedy}")
        if not (isinstance(values, list | tuple | range) and len(values)):
            raise InputError(f"[vary]: {name} is {values!r}. Give a list, such as [1, 2].")
        yield name, values


def _require_distinct(name: str, values: Sequence[Any]) -> None:
    hashable: set[Any] = set()
    others: list[Any] = []  # Lists and tables, which must be compared one by one.
    for value in values:
        try:
            repeated = value in hashable
            hashable.add(value)
        except TypeError:
            repeated = value in others
            others.append(value)
        if repeated:
            raise InputError(f"[vary]: {name} has {value!r} twice. Remove one.")


def _setting(name: str) -> object:
    """What a name in `[vary]` sets. Two names that cannot vary together give the same."""
    name = {"demand": "count", "time_limit": "iterations"}.get(name, name)
    return _KEY_PATHS.get(name, name)


def _as_nested_setting(name: str, value: Any) -> dict[str, Any]:
    """One value of a list, nested as in a scenario, such as `{"rules": {"sharing": False}}`."""
    is_count = name == "demand" and not isinstance(value, Mapping)
    for key in reversed(_KEY_PATHS.get("count" if is_count else name) or name.split(".")):
        value = {key: value}
    return dict(value)


def _label(value: Any) -> Any:
    """A value as it is shown in its column of the results."""
    if isinstance(value, Mapping):
        return ", ".join(f"{key} = {one}" for key, one in value.items()) or "unchanged"
    return value if isinstance(value, int | float | str) else str(value)
