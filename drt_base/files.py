"""Writing outputs so that they are either whole or not there, and no input is lost."""

import os
import shutil
import signal
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import product
from pathlib import Path

from drt_base.errors import InputError
from drt_base.interrupts import on_ctrl_c

SCRATCH_PREFIX = ".partial-"


@contextmanager
def report_write_errors(path: Path) -> Iterator[None]:
    """Report a failure to write an output as something that the user can fix."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path}: it cannot be written ({error.strerror or error}). Choose another place, free "
            "some space, or close the program that has it open."
        ) from error


def require_writable(folder: Path) -> None:
    """Find out before long work that its results cannot be saved. Nothing is created."""
    with report_write_errors(folder):
        nearest = next(one for one in (folder, *folder.absolute().parents) if one.exists())
        (probe := _scratch_in(nearest)).touch()
        probe.unlink()


def require_format(path: Path, suffixes: tuple[str, ...]) -> None:
    """Refuse an output whose name asks for a format that cannot be written."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: end the name in {' or '.join(suffixes)}.")


def require_inputs_safe(outputs: list[Path], inputs: Sequence[str | None]) -> None:
    """Refuse to write over an input, or over the file in which a `#` names one."""
    files = (one for name in inputs if name for one in (name, name.rpartition("#")[0]))
    for output, given in product(filter(Path.exists, outputs), files):
        if os.path.exists(given) and output.samefile(given):  # noqa: PTH110 - It may be a place.
            raise InputError(f"{output}: it is an input, and would be lost. Save elsewhere.")


@contextmanager
def output_file(path: Path, suffixes: tuple[str, ...]) -> Iterator[Path]:
    """Like `atomic_write`, for a file that a user named."""
    require_format(path, suffixes)
    with report_write_errors(path), atomic_write(path) as scratch:
        yield scratch


@contextmanager
def atomic_write(path: Path) -> Iterator[Path]:
    """Yield a scratch path beside `path`, which takes its place if the block ends well."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = _scratch_in(path.parent, f"-{path.name}")
    try:
        yield scratch
        _flush(scratch)
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


@contextmanager
def atomic_write_all(folder: Path, names: Sequence[str]) -> Iterator[Path]:
    """Yield a scratch folder. The files named by the end take their places together, or none."""
    (new := _scratch_in(folder)).mkdir(parents=True)
    old = new / "old"
    try:
        yield new
        for name in names:
            for root in (old, folder):
                (root / name).parent.mkdir(exist_ok=True)
            _flush(new / name)
            if (folder / name).exists():
                _keep(folder / name, old / name)
        with _uninterrupted():
            _swap(names, new, old, folder)
    finally:
        shutil.rmtree(new, ignore_errors=True)


def _scratch_in(folder: Path, ending: str = "") -> Path:
    """Not by `tempfile`, whose folders are private, and which hangs on Windows if it is denied."""
    return folder / f"{SCRATCH_PREFIX}{uuid.uuid4().hex[:8]}{ending}"


def _swap(names: Sequence[str], new: Path, old: Path, folder: Path) -> None:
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


def _keep(path: Path, backup: Path) -> None:
    try:
        backup.hardlink_to(path)
    except OSError:
        shutil.copy2(path, backup)


def _flush(path: Path) -> None:
    """Some disks report that they are full only now."""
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
