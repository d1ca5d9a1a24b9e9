"""Names for NumPy array types, and helpers for ragged arrays.

A ragged array keeps groups of different sizes in one flat array. Its offsets, usually named
`first`, put group `g` at `first[g] : first[g + 1]`.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]
Texts: TypeAlias = NDArray[np.str_]
# An array with named fields. Compiled code reads them as attributes, which types cannot express.
Records: TypeAlias = Any


def copy_records(records: Records) -> Records:
    """Copy an array whole. Its own `copy` would go through the records field by field."""
    return records.take(np.arange(len(records)), axis=0)


def offsets(counts: Ints | list[int]) -> Ints:
    """Where each group starts in a flat array, given the groups' sizes, and where the last ends."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


def members(first: Ints, groups: Ints) -> tuple[Ints, Ints]:
    """List the members of some groups of a ragged array.

    Args:
        first: The offsets of the array.
        groups: The groups to list. One may be named several times.

    Returns:
        For each member, the position of its group in `groups`, and its index in the flat array.
    """
    counts = first[groups + 1] - first[groups]
    owner = np.repeat(np.arange(len(groups)), counts)
    return owner, first[groups][owner] + np.arange(len(owner)) - offsets(counts)[owner]
