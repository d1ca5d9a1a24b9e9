"""Reading the settings in a TOML file, resolving their paths, and merging changes into them."""

import os
import tomllib
from collections.abc import Mapping
from itertools import product
from pathlib import Path
from typing import Any

from drt.inputs.demand.settings import DEMAND_PATH_KEYS
from drt.inputs.design import feed_paths
from drt.inputs.formats.text import read_text
from drt.inputs.places.registry import FROM_OSM
from drt.inputs.tables.traffic import BUILT_IN_TRAFFIC
from drt.model.settings import Settings
from drt_base.errors import InputError, prefix_errors
from network.sources.locate import is_place_name

PATH_KEYS = {
    "roads",
    "requests",
    "fleet",
    "stops",
    "places",
    "service",
    "traffic",
    "actual_traffic",
    "warm_start",
    "keep",
    "out",
}
_BUILT_IN = {*product(("traffic", "actual_traffic"), BUILT_IN_TRAFFIC), ("stops", FROM_OSM)}
# A change to one key of such a set replaces them all.
_ALTERNATIVE_KEYS = {"time_limit", "iterations"}, {"roads", "matrix"}


def read_settings(path: Path) -> dict[str, Any]:
    """The keys of a scenario file, with their paths resolved, but not yet validated."""
    settings = read_toml(path)
    with prefix_errors(path):
        return resolve_paths(settings, path.parent)


def read_toml(path: Path) -> dict[str, Any]:
    """Parse a TOML file. One that is unreadable or malformed raises an `InputError`."""
    try:
        return tomllib.loads("\n".join(read_text(path).splitlines()))
    except tomllib.TOMLDecodeError as error:
        remedy = 'Write settings as key = "value", and paths with /.'
        raise InputError(f"{path}: {error}. {remedy}") from error


def merge_settings(settings: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of `settings` with `changes` applied.

    Nested tables merge key by key. A change to `time_limit` or `iterations` drops both old limits,
    and a change to `roads` or `matrix` drops both of those.
    """
    dropped = {key for keys in _ALTERNATIVE_KEYS if keys & changes.keys() for key in keys}
    merged = {key: value for key, value in settings.items() if key not in dropped}
    for key, value in changes.items():
        tables = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = merge_settings(merged[key], value) if tables else value
    return merged


def resolve_paths(settings: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """A copy of `settings` whose relative paths are joined to `folder`.

    Place names and built-in names such as `weekday` stay as they are.

    Raises:
        InputError: If a path has a control character, as a backslash in TOML leaves behind.
    """
    found = dict(settings)
    for key in found.keys() & {*PATH_KEYS, *DEMAND_PATH_KEYS}:
        value = found[key]
        if isinstance(value, str) and set(value) & set("\b\t\n\f\r"):
            raise InputError(f"{key} is {value!r}. In TOML, write a path with / and not with \\.")
        if isinstance(value, os.PathLike) or (
            isinstance(value, str) and _is_path(key, value, folder)
        ):
            found[key] = str(folder / value)
    if feeds := found.get("transit"):
        found["transit"] = [str(folder / feed) for feed in feed_paths(feeds)]
    if "matrix" in found:
        found["matrix"] = _matrix_paths(found["matrix"], folder)
    for key, value in found.items():
        if isinstance(value, Settings):  # As a table, it can be merged with others.
            found[key] = value.model_dump(exclude_unset=True)
    if isinstance(found.get("demand"), Mapping):
        found["demand"] = resolve_paths(found["demand"], folder)
    return found


def _matrix_paths(given: Any, folder: Path) -> list[str]:
    files = given if isinstance(given, list | tuple) else [given]
    if not all(isinstance(file, str | os.PathLike) for file in files):
        raise InputError("matrix must be the path of a file, or a list of those. Save it as one.")
    return [str(folder / file) for file in files]


def _is_path(key: str, text: str, folder: Path) -> bool:
    is_place = key == "roads" and is_place_name(text) and not (folder / text).is_file()
    return not is_place and (key, text) not in _BUILT_IN
