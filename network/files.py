"""Writing a file so that it is either whole or not there."""

import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from network.errors import InputError

SCRATCH_PREFIX = ".partial-"


@contextmanager
def writing(path: Path) -> Iterator[None]:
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
    with writing(folder):
        nearest = next(one for one in (folder, *folder.absolute().parents) if one.exists())
        tempfile.TemporaryFile(dir=nearest).close()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path beside `path`, which takes its place if the block ends well."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f"{SCRATCH_PREFIX}{uuid.uuid4().hex[:8]}-{path.name}")
    try:
        yield scratch
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)
