"""Keeping compiled code on disk."""

import contextlib
import functools
import hashlib
import logging
from collections.abc import Callable
from importlib import resources
from pathlib import Path
from typing import Any

import numba
from numba.core import caching

from drt_base import cache
from drt_base.errors import InputError
from drt_base.files import require_writable

# The packages with compiled code. A kernel may call those of its own package and of earlier ones.
_PACKAGES = ("drt_base", "network", "drt")


def cache_for(function: Callable[..., Any]) -> Any:
    """A kernel's cache; one that keeps nothing, if no folder can be written."""
    if _folder_for(Path(function.__code__.co_filename).parent):
        return _SourceKeyedCache(function)
    _tell("Compiled code cannot be stored. Set DRT_CACHE_DIR to a folder that can be written.")
    return caching.NullCache()


@functools.cache
def _folder_for(sources: Path) -> Path | None:
    """Numba's folder if one is set, or else beside the sources, or else in our cache."""
    own = f"{sources.name}-{cache.content_key(str(sources))[:12]}"
    chosen = [Path(numba.config.CACHE_DIR, own)] if numba.config.CACHE_DIR else []
    for folder in (*chosen, sources / "__pycache__", cache.folder() / "compiled" / own):
        with contextlib.suppress(InputError):
            require_writable(folder)
            return folder
    return None


class _Locator(caching.InTreeCacheLocator):  # type: ignore[misc]
    """Numba's own search for a folder hangs on Windows where the package is read-only."""

    def get_cache_path(self) -> str:
        return str(_folder_for(Path(self._py_file).parent))

    @classmethod
    def from_function(cls, function: Any, file: str) -> "_Locator":
        return cls(function, file)


class _Storage(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class _SourceKeyedCache(caching.FunctionCache):  # type: ignore[misc]
    """Numba's own cache misses a change to a callee in another file, and would run stale code."""

    _impl_class = _Storage

    def _index_key(self, signature: Any, codegen: Any) -> tuple[Any, ...]:
        package = self._py_func.__module__.partition(".")[0]
        sources = tuple(map(_digest, _PACKAGES[: _PACKAGES.index(package) + 1]))
        return (*super()._index_key(signature, codegen), sources, numba.config.BOUNDSCHECK)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            compiled = super().load_overload(signature, context)
        except (AttributeError, ImportError):
            # The index names the classes of the arguments, and one has been renamed or moved.
            self.flush()
            compiled = None
        if compiled is None:
            _tell(
                "Compiling for this machine, for up to a minute. Each part is compiled only once."
            )
        return compiled


@functools.cache
def _digest(package: str) -> str:
    """A hash of the files of a package that hold or feed compiled code."""
    digest = hashlib.sha256()
    for path in sorted(Path(str(resources.files(package))).rglob("*.py")):
        source = path.read_bytes().replace(b"\r\n", b"\n")
        if any(mark in source for mark in (b"kernel\ndef", b"numba", b"np.dtype(")):
            digest.update(source)
    return digest.hexdigest()


@functools.cache
def _tell(message: str) -> None:
    """Say something once."""
    logging.getLogger("drt").warning(message)
