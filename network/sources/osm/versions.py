"""Keeping only the current version of each object, in history files and merged extracts."""

from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import osmium
import pyarrow as pa
from pyarrow import compute, csv

from drt_base.arrays import Ints

_Key = tuple[str, int]  # An object's type as `n`, `w` or `r`, and its id.


class _Copy(NamedTuple):
    """One occurrence of an object in a file. Of several, the greatest is the current one."""

    version: int
    deleted: bool  # An editor marks a deletion without raising the version.
    tagged: bool  # Overpass's `out skel` repeats objects without their tags.
    position: int


def current_objects(file: osmium.io.File, folder: Path) -> tuple[osmium.io.File, list[str]]:
    """Return a file with each object once and no deleted one, and notes on what was left out.

    That is the given file if it needs no change, or else a copy in the scratch `folder`.
    """
    repeated = _repeated_objects(file, folder / "objects.ids")
    if not repeated and not file.has_multiple_object_versions:
        return file, []
    current, undecided = _current_copies(file, repeated)
    deleted = {key for key, copy in current.items() if copy.deleted}
    path = folder / "current.osm.pbf"
    item: Any
    with osmium.SimpleWriter(path) as writer:
        for position, item in enumerate(osmium.FileProcessor(file)):
            key = _key(item)
            if key in deleted or (key in current and current[key].position != position):
                continue
            if deleted and item.is_way():  # Deleting a node in an editor takes it out of its ways.
                nodes = [node.ref for node in item.nodes if ("n", node.ref) not in deleted]
                writer.add_way(item.replace(nodes=nodes))
            else:
                writer.add(item)

    notes = []
    if repeated:
        notes.append(
            f"{len(repeated):,} objects are in the file more than once; the highest version of "
            "each is used."
        )
    if undecided:
        notes.append(
            f"{undecided:,} objects have copies that differ, with no version to tell which is "
            "newer; the last in the file is used."
        )
    if deleted:
        notes.append(f"{len(deleted):,} objects that the file marks as deleted are left out.")
    return osmium.io.File(str(path)), notes


def _key(item: Any) -> _Key:
    return item.type_str(), item.id


def _repeated_objects(file: osmium.io.File, listing: Path) -> set[_Key]:
    """Find the objects that occur more than once, without a step in Python for each object.

    Every file pays for this search. So osmium lists the objects, as lines such as `w17`.
    """
    with osmium.SimpleWriter(osmium.io.File(str(listing), "ids")) as writer:
        osmium.apply(file, writer)
    if not listing.stat().st_size:
        return set()
    batches: dict[str, list[Ints]] = defaultdict(list)
    options = csv.ReadOptions(column_names=["object"], use_threads=False)
    with listing.open("rb") as lines:
        for batch in csv.open_csv(lines, options):
            ids = compute.utf8_slice_codeunits(batch["object"], 1).cast(pa.int64())
            for kind in "nwr":
                is_kind = compute.starts_with(batch["object"], kind)
                batches[kind].append(ids.filter(is_kind).to_numpy())
    repeated: set[_Key] = set()
    for kind, parts in batches.items():
        ids = np.concatenate(parts)
        ids.sort()
        repeated.update((kind, one) for one in ids[1:][ids[1:] == ids[:-1]].tolist())
    return repeated


def _current_copies(file: osmium.io.File, repeated: set[_Key]) -> tuple[dict[_Key, _Copy], int]:
    """The current copy of each repeated or deleted object, and how many won only by their place."""
    current: dict[_Key, _Copy] = {}
    contents: dict[_Key, int] = {}
    undecided: set[_Key] = set()
    item: Any
    for position, item in enumerate(osmium.FileProcessor(file)):
        key = _key(item)
        if key not in repeated and item.visible:
            continue
        copy = _Copy(item.version, item.deleted, len(item.tags) > 0, position)
        earlier = current.get(key)
        if earlier and earlier > copy:
            continue
        content = _content_hash(item)
        if not earlier or earlier._replace(position=position) != copy:
            undecided.discard(key)
        elif contents[key] != content:
            undecided.add(key)
        current[key] = copy
        contents[key] = content
    return current, len(undecided)


def _content_hash(item: Any) -> int:
    if item.is_node():
        shape = [item.location.x, item.location.y]
    elif item.is_way():
        shape = [node.ref for node in item.nodes]
    else:
        shape = [(member.type, member.ref, member.role) for member in item.members]
    return hash((frozenset(dict(item.tags).items()), *shape))
