"""Keeping compiled code on disk."""

import contextlib
import functools
import hashlib
import logging
import re
from collections.abc import Callable, Iterator, Mapping
from importlib import resources
from pathlib import Path
from typing import Any

import numba
from numba.core import caching
from numba.core.runtime import rtsys

from drt_base import cache
from drt_base.errors import InputError
from drt_base.files import require_writable

# The packages with compiled code. A kernel may call those of its own package and of earlier ones.
_PACKAGES = ("drt_base", "network", "drt")
# Text that shows a file to define a kernel, an intrinsic or the layout of an array of records.
_MARKS = ("kernel\ndef", "numba", "np.dtype(")
_IMPORT = re.compile(r"^from ([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)


def cache_for(function: Callable[..., Any]) -> Any:
    """The disk cache of a kernel. If no folder can be written, it is one that keeps nothing."""
    if _folder_for(Path(function.__code__.co_filename).parent):
        return _SourceKeyedCache(function)
    _warn_once("Compiled code cannot be stored. Set DRT_CACHE_DIR to a folder that can be written.")
    return caching.NullCache()


@functools.cache
def _folder_for(sources: Path) -> Path | None:
    """The first writable folder for the compiled code of a source folder, or None.

    The choices are `NUMBA_CACHE_DIR` if it is set, then `__pycache__`, then our own cache.
    """
    own = f"{sources.name}-{cache.content_key(str(sources))[:12]}"
    chosen = [Path(numba.config.CACHE_DIR, own)] if numba.config.CACHE_DIR else []
    for folder in (*chosen, sources / "__pycache__", cache.folder() / "compiled" / own):
        with contextlib.suppress(InputError):
            require_writable(folder)
            return folder
    return None


class _Locator(caching.InTreeCacheLocator):  # type: ignore[misc]
    """Uses `_folder_for`, as Numba's own search hangs on Windows if the package is read-only."""

    def get_cache_path(self) -> str:
        return str(_folder_for(Path(self._py_file).parent))

    @classmethod
    def from_function(cls, function: Any, file: str) -> "_Locator":
        return cls(function, file)


class _Storage(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class _SourceKeyedCache(caching.FunctionCache):  # type: ignore[misc]
    """A cache whose key includes the source of all compiled code that a kernel could use.

    Numba's own misses a change to a callee in another file, and would run stale code.
    """

    _impl_class = _Storage

    def _index_key(self, signature: Any, codegen: Any) -> tuple[Any, ...]:
        package = self._py_func.__module__.partition(".")[0]
        digest = _digest(_PACKAGES[: _PACKAGES.index(package) + 1])
        return (*super()._index_key(signature, codegen), digest, numba.config.BOUNDSCHECK)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            compiled = self._load_without_compiler(signature, context)
        except (AttributeError, ImportError):
            # The index names the classes of the arguments, and one has been renamed or moved.
            self.flush()
            compiled = None
        if compiled is None:
            _warn_once(
                "Compiling for this machine, for up to a minute. Each part is compiled only once."
            )
        return compiled

    def _load_without_compiler(self, signature: Any, context: Any) -> Any:
        """Load a kernel as Numba does, but without importing all that it needs to compile one."""
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


@functools.cache
def _digest(packages: tuple[str, ...]) -> str:
    """A hash of the source of some packages, as far as it can end up in compiled code."""
    sources = {}
    for package in packages:
        root = Path(str(resources.files(package)))
        for path in root.rglob("*.py"):
            module = ".".join(path.relative_to(root.parent).with_suffix("").parts)
            sources[module] = path.read_text("utf-8")
    digest = hashlib.sha256()
    for module in sorted(_compiled_modules(sources)):
        digest.update(sources[module].encode())
    return digest.hexdigest()


def _compiled_modules(sources: Mapping[str, str]) -> set[str]:
    """The modules with compiled code, and all from which they take constants or named tuples.

    Numba freezes a constant's value and a field's position into the code. A constant may be
    computed from one in a further module, so imports are followed to any depth.

    Args:
        sources: The text of each module, by its dotted name.
    """
    found = {module for module, text in sources.items() if any(mark in text for mark in _MARKS)}
    pending = list(found)
    while pending:
        text = sources[pending.pop()]
        for module in _frozen_imports(text, sources):
            if module in sources and module not in found:
                found.add(module)
                pending.append(module)
    return found


def _frozen_imports(text: str, sources: Mapping[str, str]) -> Iterator[str]:
    """The modules from which one module's text takes a constant or a named tuple."""
    for module, names in _IMPORT.findall(text):
        for name in re.findall(r"\w+", names):
            if name.isupper() or f"class {name}(NamedTuple)" in sources.get(module, ""):
                yield module
            elif f"{module}.{name}" in sources and re.search(rf"\b{name}\.[A-Z]", text):
                yield f"{module}.{name}"


@functools.cache
def _warn_once(message: str) -> None:
    logging.getLogger("drt").warning(message)
