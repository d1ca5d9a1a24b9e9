"""Keeping compiled code on disk."""

import contextlib
import functools
import hashlib
import logging
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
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
_IMPORT = re.compile(r"^ *from ([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)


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
        digest = _digest(self._py_func.__module__)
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
def _digest(module: str) -> str:
    """A hash of all the source that can end up in the compiled code of a module's kernels."""
    package = module.partition(".")[0]
    packages = _PACKAGES[: _PACKAGES.index(package) + 1]
    sources = _sources(packages)
    imported = _reachable([module], lambda one: _imports(one, packages))
    digest = hashlib.sha256()
    for one in sorted(imported & _compiled_modules(packages)):
        digest.update(sources[one].encode())
    return digest.hexdigest()


@functools.cache
def _sources(packages: tuple[str, ...]) -> dict[str, str]:
    """The text of each module of some packages, by its dotted name."""
    sources = {}
    for package in packages:
        root = Path(str(resources.files(package)))
        for path in root.rglob("*.py"):
            module = ".".join(path.relative_to(root.parent).with_suffix("").parts)
            sources[module.removesuffix(".__init__")] = path.read_text("utf-8")
    return sources


def _reachable(modules: Iterable[str], imports_of: Callable[[str], Iterable[str]]) -> set[str]:
    """Some modules, and all that they import, to any depth."""
    found = set(modules)
    pending = list(found)
    while pending:
        new = set(imports_of(pending.pop())) - found
        found |= new
        pending += new
    return found


@functools.cache
def _imports(module: str, packages: tuple[str, ...]) -> set[str]:
    """The modules of some packages from which a module imports anything."""
    sources = _sources(packages)
    found = set()
    for source, names in _IMPORT.findall(sources.get(module, "")):
        found |= {source, *(f"{source}.{name}" for name in re.findall(r"\w+", names))}
    return found & sources.keys()


@functools.cache
def _compiled_modules(packages: tuple[str, ...]) -> set[str]:
    """The modules with compiled code, and all from which they take constants or named tuples.

    Numba freezes a constant's value and a field's position into the code. A constant may be
    computed from one in a further module, so imports are followed to any depth.
    """
    sources = _sources(packages)
    marked = (module for module, text in sources.items() if any(mark in text for mark in _MARKS))
    return _reachable(marked, lambda one: sources.keys() & _frozen_imports(sources[one], sources))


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
