"""Writing outputs so that they are either whole or not there, and no input is lost."""

import os
import shutil
import signal
import threading
import uuid
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import BinaryIO

from drt_base.errors import InputError
from drt_base.interrupts import on_ctrl_c

SCRATCH_PREFIX = ".partial-"
_FLUSH_SECONDS = 0.1


@contextmanager
def report_write_errors(path: Path) -> Iterator[None]:
    """Turn an `OSError` from the block into an `InputError` that names the output `path`."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path}: it cannot be written ({error.strerror or error}). Choose another place, free "
            "some space, or close the program that has it open."
        ) from error


def require_writable(folder: Path) -> None:
    """Raise an `InputError` unless a folder can be written, or made. Nothing is left behind.

    Call it before long work, whose results would otherwise be lost.
    """
    with report_write_errors(folder):
        nearest = next(one for one in (folder, *folder.absolute().parents) if one.exists())
        (probe := _scratch_in(nearest)).touch()
        probe.unlink()


def require_format(path: Path, suffixes: tuple[str, ...]) -> None:
    """Raise an `InputError` unless a name ends in one of some suffixes, such as `.csv`."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: end the name in {' or '.join(suffixes)}.")


def require_inputs_safe(outputs: list[Path], inputs: Sequence[str | None]) -> None:
    """Raise an `InputError` if an output would overwrite an input.

    Args:
        outputs: The files that are about to be written.
        inputs: The sources as the user named them. `book.xlsx#Stops` protects `book.xlsx`. None,
            and a name that is no file, protect nothing.
    """
    files = (one for name in inputs if name for one in (name, name.rpartition("#")[0]))
    for output, given in product(filter(Path.exists, outputs), files):
        if os.path.exists(given) and output.samefile(given):  # noqa: PTH110 - It may be a place.
            raise InputError(f"{output}: it is an input, and would be lost. Save elsewhere.")


@contextmanager
def output_file(path: Path, suffixes: tuple[str, ...]) -> Iterator[Path]:
    """Yield a scratch path to write, which replaces a user's `path` if the block succeeds.

    Raises:
        InputError: If the name ends in none of the `suffixes`, or the file cannot be written.
    """
    require_format(path, suffixes)
    with report_write_errors(path), atomic_write(path) as scratch:
        yield scratch


@contextmanager
def atomic_write(path: Path, *, flush: bool = True) -> Iterator[Path]:
    """Yield a scratch path beside `path`, which replaces it only if the block succeeds.

    Without `flush`, the disk is not waited for, so a power cut can leave the file damaged.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = _scratch_in(path.parent, f"-{path.name}")
    try:
        yield scratch
        if flush:
            _flush(scratch)
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


@contextmanager
def atomic_write_all(folder: Path, names: Sequence[str]) -> Iterator[Path]:
    """Yield a scratch folder, whose files then replace those of `folder`: all of them, or none.

    Args:
        folder: Where the files belong.
        names: Their paths within it. It is read after the block, which may still add to it.
    """
    (new := _scratch_in(folder)).mkdir(parents=True)
    old = new / "old"
    try:
        yield new
        for name in names:
            for root in (old, folder):
                (root / name).parent.mkdir(exist_ok=True)
            _flush(new / name)
            if (folder / name).exists():
                _back_up(folder / name, old / name)
        with _uninterrupted():
            _move_into_place(names, new, old, folder)
    finally:
        shutil.rmtree(new, ignore_errors=True)


@contextmanager
def flushing_meanwhile(file: BinaryIO) -> Iterator[None]:
    """Keep forcing a large file onto the disk while the block makes it, to wait less at its end.

    Raises:
        OSError: After the block, if the disk reported a fault.
    """
    done = threading.Event()

    def flush_until_done() -> None:
        while not done.wait(_FLUSH_SECONDS):
            os.fsync(file.fileno())

    with ThreadPoolExecutor(1) as pool:
        try:
            flusher = pool.submit(flush_until_done)
            yield
        finally:
            done.set()
        flusher.result()


def _scratch_in(folder: Path, ending: str = "") -> Path:
    """An unused path in a folder.

    `tempfile` will not do: its folders are private, and on Windows it hangs if it is denied.
    """
    return folder / f"{SCRATCH_PREFIX}{uuid.uuid4().hex[:8]}{ending}"


def _move_into_place(names: Sequence[str], new: Path, old: Path, folder: Path) -> None:
    """Move files from `new` to `folder`. If one fails, restore the backups in `old`."""
    for count, name in enumerate(names):
        try:
            (new / name).replace(folder / name)
        except BaseException:
            for done in names[:count]:
                if (old / done).exists():
                    (old / done).replace(folder / done)
                else:
                    (folder / done).unlink()
            raise


def _back_up(path: Path, backup: Path) -> None:
    try:
        backup.hardlink_to(path)
    except OSError:
        shutil.copy2(path, backup)


def _flush(path: Path) -> None:
    """Force a file onto the disk, since some disks report only then that they are full."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C back until the block is done."""
    pressed = []
    with on_ctrl_c(lambda: pressed.append(True)):
        yield
    if pressed:
        signal.raise_signal(signal.SIGINT)
