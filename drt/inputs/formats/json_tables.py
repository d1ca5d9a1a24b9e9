"""Parsing JSON strictly, and reading tables from it."""

import json
from typing import Any

from drt.inputs.cells.values import as_text
from drt.inputs.formats.grid import UNNUMBERED, Grid, require_within_limits
from drt_base.errors import InputError


def parse_json(text: str, name: str, **options: Any) -> Any:
    """Parse a JSON document; or JSON Lines, which give a list.

    `name` is what to call it in messages, and `options` go to `json.JSONDecoder`.

    Raises:
        InputError: If the text is not JSON, or an object repeats a key.
    """

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(record := dict(pairs)) < len(pairs):
            keys = [key for key, _ in pairs]
            raise InputError(f"{name}: an object has {max(keys, key=keys.count)} twice. Keep one.")
        return record

    decoder = json.JSONDecoder(object_pairs_hook=unique, **options)
    try:
        try:
            return decoder.decode(text)
        except json.JSONDecodeError as error:
            lines = [line.strip() for line in text.split("\n") if line.strip()]
            if error.msg != "Extra data" or not all(one[0] + one[-1] == "{}" for one in lines):
                raise
            return decoder.decode(f"[{','.join(lines)}]")
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name}: it is not valid JSON ({error}). Export it again.") from error


def from_json(text: str, name: str, role: str) -> Grid:
    """Read records, as a list, as lines or under one key; or columns, as pandas writes them."""
    found = parse_json(text, name, parse_float=str, parse_int=str, parse_constant=str)
    records = _records(found, role) if isinstance(found, dict) else found
    if not (isinstance(records, list) and all(isinstance(one, dict) for one in records)):
        raise InputError(f"{name}: it is not a table. Give a list of objects, one for each row.")
    header = list(dict.fromkeys(key for record in records for key in record))
    require_within_limits(name, rows=len(records), cells=len(records) * len(header))
    rows = ([as_text(record.get(key)) for key in header] for record in records)
    return Grid().add([list(map(str.strip, header))], UNNUMBERED).add(rows, 1)


def _records(found: dict[str, Any], role: str) -> Any:
    """The list of records in a top-level object, whichever way it lays a table out; or None."""
    lists = {key: value for key, value in found.items() if isinstance(value, list)}
    nested = [value for value in lists.values() if not value or isinstance(value[0], dict)]
    if {"columns", "data"} <= lists.keys() and all(isinstance(row, list) for row in found["data"]):
        return [dict(zip(map(str, found["columns"]), row, strict=True)) for row in found["data"]]
    if role in lists or len(nested) == 1:
        return lists.get(role) if role in lists else nested[0]
    if len(lists) == len(found):
        return [dict(zip(found, row, strict=True)) for row in zip(*lists.values(), strict=True)]
    if all(isinstance(cells, dict) for cells in found.values()):
        rows = dict.fromkeys(row for cells in found.values() for row in cells)
        return [{key: cells.get(row) for key, cells in found.items()} for row in rows]
    return None if lists else [found]
