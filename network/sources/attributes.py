"""Turning the attributes of graph edges and GIS lines into tags and numbers."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from network.access import ROAD_CLASSES, SPECIAL_CLASSES
from network.errors import InputError

_FASTEST_KMH = 400
_RANK = {name: rank for rank, name in enumerate(ROAD_CLASSES + SPECIAL_CLASSES)}


def as_tags(attributes: Mapping[str, Any]) -> dict[str, str]:
    """Attributes as OpenStreetMap tags. A line with no class is a `road`."""
    tags = {}
    for key, value in attributes.items():
        texts = [_text(item) for item in _values(value)] if key != "geometry" else []
        if texts and key == "highway":
            tags[key] = min(texts, key=lambda name: _RANK.get(name.removesuffix("_link"), 99))
        elif texts:
            tags[key] = ";".join(texts)
    tags.setdefault("highway", tags.get("fclass", "road"))  # Geofabrik's files say fclass.
    return tags


def way_ids(attributes: Mapping[str, Any]) -> tuple[int, ...]:
    """The ids of the OpenStreetMap ways that an edge or a line came from."""
    texts = map(_text, _values(attributes.get("osmid", attributes.get("osm_id"))))
    return tuple(int(text) for text in texts if text.isdecimal())


def positive(attributes: Mapping[str, Any], key: str, where: str) -> float | None:
    """An optional length or speed. Only a length may be zero."""
    values = _values(attributes.get(key))
    if not values:
        return None
    try:
        number = float(values[0])
    except (TypeError, ValueError):
        number = math.nan
    if not (0 <= number < math.inf if key == "length" else 0 < number <= _FASTEST_KMH):
        unit = "metres" if key == "length" else f"a speed above 0 and up to {_FASTEST_KMH}"
        raise InputError(f"{where}: {key} is {values[0]!r}. Give {unit}, or leave it blank.")
    return number


def require_metres(length: float | None, drawn: float, where: str) -> None:
    """Refuse a length that can only be in another unit, such as kilometres or degrees."""
    if length is not None and length < drawn / 50 - 1:
        raise InputError(
            f"{where}: length is {length:g}, but the line is {drawn:,.0f} m long. Give lengths in "
            "metres, or leave the column out."
        )


def _values(value: Any) -> list[Any]:
    """The values in a cell. Simplified graphs hold lists, which GIS files store as text."""
    if isinstance(value, str) and value.startswith("[") and value.endswith("]"):
        return [item.strip(" '\"") for item in value[1:-1].split(",")]
    values = list(value) if pd.api.types.is_list_like(value) else [value]
    return [item for item in values if not pd.isna(item) and item != ""]


def _text(value: Any) -> str:
    whole = isinstance(value, float) and value.is_integer()
    return str(int(value) if whole else value).strip().lower()
