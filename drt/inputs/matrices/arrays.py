"""Reading a matrix of arrays: an `.npz` file of `drt matrix`, or a `TravelMatrix`."""

import zipfile
import zlib
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from drt.inputs.cells.values import as_text
from drt.inputs.matrices.headers import Quantity
from drt.inputs.matrices.values import LARGEST_VALUE, MatrixValues, refuse_cells
from drt_base.arrays import Floats
from drt_base.errors import InputError
from drt_base.memory import require_memory

_QUANTITIES = {"seconds": Quantity.TIME, "metres": Quantity.DISTANCE}
_SIDES = "origin_ids", "destination_ids"


class MatrixArrays(Protocol):
    """What is read of a `TravelMatrix`, which describes these attributes."""

    origin_ids: list[str]
    destination_ids: list[str]
    departures: Floats

    @property
    def seconds(self) -> Floats:
        """Driving times, by origin, destination and departure."""

    @property
    def metres(self) -> Floats:
        """Distances, likewise."""


def read_travel_matrix(matrix: MatrixArrays) -> list[MatrixValues]:
    """The times and the distances of a `TravelMatrix`."""
    names = *_SIDES, "departures", *_QUANTITIES
    return _read_arrays({name: getattr(matrix, name) for name in names}, "the matrix")


def read_npz(path: Path) -> list[MatrixValues]:
    """The times in an `.npz` file, and any distances.

    Raises:
        InputError: If it is missing or damaged, or its arrays are not those of a matrix.
    """
    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
        require_memory(size, f"{path}: this matrix", "Make one of the stops that the day needs.")
        with np.load(path) as arrays:
            return _read_arrays(arrays, str(path))
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}. Check the path.") from error
    except (ValueError, TypeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(
            f"{path}: it is damaged, or holds more than numbers and text ({error}). Write it again."
        ) from error


def _read_arrays(arrays: Mapping[str, Any], name: str) -> list[MatrixValues]:
    sides = [side if side in arrays else "stop_ids" for side in _SIDES]
    if lacking := [key for key in (*sides, "seconds") if key not in arrays]:
        raise InputError(
            f"{name}: it has no array {lacking[0]}. Give stop_ids and seconds, as drt matrix does."
        )
    origins, destinations = (_ids(arrays[side], f"{name}: {side}") for side in sides)
    departures = np.asarray(arrays.get("departures", [0]), np.float64).ravel().round()
    is_ascending = np.isfinite(departures).all() and (np.diff(departures) > 0).all()
    if not (len(departures) and is_ascending):
        raise InputError(
            f"{name}: its departures do not ascend. Give seconds of the day, in order."
        )
    shape = len(origins), len(destinations), len(departures)

    def read(key: str) -> MatrixValues:
        values = np.atleast_3d(np.asarray(arrays[key], np.float32))
        if values.shape != shape:
            raise InputError(
                f"{name}: {key} has the shape {values.shape}, and its ids and departures make "
                f"{shape}. Give it as [from, to, departure]."
            )

        def describe(index: int) -> str:
            origin, destination, _ = cell = np.unravel_index(index, shape)
            return (
                f"{name}: {key} from {origins[origin]} to {destinations[destination]} is "
                f"{values[cell]:g}. Give a number from 0 to {LARGEST_VALUE:,.0f}."
            )

        is_faulty = (values < 0) | ((values > LARGEST_VALUE) & (values < np.inf))
        refuse_cells(np.flatnonzero(is_faulty), describe)
        return MatrixValues(name, _QUANTITIES[key], origins, destinations, departures, values)

    return [read(key) for key in _QUANTITIES if key in arrays]


def _ids(values: Any, where: str) -> list[str]:
    ids = [
        as_text(one.decode() if isinstance(one, bytes) else one)
        for one in np.ravel(values).tolist()
    ]
    if repeated := [one for one, count in Counter(ids).items() if count > 1]:
        raise InputError(f"{where} has {repeated[0]} more than once. Give each stop one id.")
    return ids
