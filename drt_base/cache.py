"""A bounded cache of arrays on disk, keyed by content."""

import contextlib
import functools
import hashlib
import logging
import os
import re
import zipfile
from collections.abc import Callable, Mapping
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs

from drt_base.errors import InputError
from drt_base.files import SCRATCH_PREFIX, atomic_write

_DEFAULT_MEGABYTES = 4096
# The folder may hold the user's own files, which eviction must never touch.
_ENTRY = re.compile(
    rf"({re.escape(SCRATCH_PREFIX)}\w+-)?(roads|matrix|index|download)-[0-9a-f]{{32}}\..+"
)

Arrays = Mapping[str, Any]


def folder() -> Path:
    """The cache's folder: `DRT_CACHE_DIR`, or else the platform's usual one. It may not exist."""
    return Path(os.environ.get("DRT_CACHE_DIR") or platformdirs.user_cache_dir("drt-planner"))


def content_key(*parts: object) -> str:
    """A hash of 32 hex digits. An array or a `Path` counts by its contents, the rest by `repr`."""
    digest = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            digest.update(f"{part.dtype}{part.shape}".encode() + part.tobytes())
        elif isinstance(part, Path):
            with part.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        else:
            digest.update(repr(part).encode() + b"\0")
    return digest.hexdigest()[:32]


def cached(kind: str, parts: tuple[object, ...], compute: Callable[[], Arrays]) -> Arrays:
    """Return the arrays stored for some inputs, or compute and store them.

    A damaged entry fails its checksum and is computed again. If the cache cannot be written, a
    warning is logged and the arrays are still returned.

    Args:
        kind: The start of the entry's file name: `roads`, `matrix` or `index`, which `trim` knows.
        parts: Everything that the result depends on, as `content_key` takes it.
        compute: Makes the arrays, by name.

    Raises:
        InputError: If `DRT_CACHE_MB` is not a number.
    """
    path = folder() / f"{kind}-{content_key(_code_key(), *parts)}.npz"
    limit = _limit_bytes()
    with contextlib.suppress(Exception):  # Damage can make the parsers raise almost anything.
        return _read(path)
    arrays = compute()
    if sum(np.asarray(array).nbytes for array in arrays.values()) < limit:
        try:
            with atomic_write(path, flush=False) as scratch:  # Reading checks an entry anyway.
                np.savez(scratch, **arrays, _names=sorted(arrays))
            trim(keep=path)
        except OSError as error:
            logging.getLogger("drt").warning(
                "Could not write to the cache (%s). DRT_CACHE_DIR moves it.", error
            )
    return arrays


def trim(keep: Path) -> None:
    """Delete the least recently used entries but `keep`, until the cache is within its limit."""
    entries = []
    for path in folder().iterdir():
        if _ENTRY.fullmatch(path.name):
            with contextlib.suppress(FileNotFoundError):  # Another process is trimming too.
                entries.append((path.stat().st_mtime, path.stat().st_size, path))
    excess = sum(size for _, size, _ in entries) - _limit_bytes()
    for _, size, path in sorted(entries):
        if excess > 0 and path != keep:
            with contextlib.suppress(OSError):  # On Windows, another process may have it open.
                path.unlink(missing_ok=True)
                excess -= size


def _read(path: Path) -> Arrays:
    """Load an entry and mark it as used. Raises if it is missing or damaged."""
    with zipfile.ZipFile(path) as archive:
        arrays = {}
        for name in archive.namelist():
            with archive.open(name) as member:
                arrays[name.removesuffix(".npy")] = np.lib.format.read_array(member)
                if member.read(1):  # Reaching the end is what verifies the checksum.
                    raise ValueError(name)
    # A zip file's directory has no checksum of its own, so an entry lists what it should hold.
    if list(arrays.pop("_names", [None])) != sorted(arrays):
        raise ValueError(path)
    with contextlib.suppress(OSError):
        path.touch()
    return arrays


def _limit_bytes() -> float:
    text = os.environ.get("DRT_CACHE_MB") or str(_DEFAULT_MEGABYTES)
    if not re.fullmatch(r"\d+(\.\d+)?", text):
        raise InputError(f"DRT_CACHE_MB is {text!r}. Set it to a number of megabytes, or unset it.")
    return float(text) * 1e6


@functools.cache
def _code_key() -> str:
    """A hash of the code that computes entries, so that another version never reads them."""
    folders = (Path(str(resources.files(package))) for package in ("drt_base", "network"))
    return content_key(*sorted(path for folder in folders for path in folder.rglob("*.py")))
