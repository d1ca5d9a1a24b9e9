"""Compiled code on disk must never outlive the source that it was made from."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import drt_base

KERNEL = """
from drt_base.compiled import kernel
from network.records import Pair
from network.sizes import SIZE

@kernel
def scaled(pair):
    return SIZE * pair.first

print(scaled(Pair(1, 2)))
"""
RECORD = """
from typing import NamedTuple

class Pair(NamedTuple):
    first: int
    second: int
"""


@pytest.fixture
def project(tmp_path):
    """A package whose one kernel reads a record and a constant from files without kernels."""
    shutil.copytree(Path(drt_base.__file__).parent, tmp_path / "drt_base")
    package = tmp_path / "network"
    package.mkdir()
    (package / "__init__.py").touch()
    (package / "scaling.py").write_text(KERNEL)
    (package / "records.py").write_text(RECORD)
    (package / "sizes.py").write_text("from network.units import UNIT\nSIZE = 10 * UNIT\n")
    (package / "units.py").write_text("UNIT = 1\n")
    assert run_kernel(package) == (10, True)
    return package


def run_kernel(package):
    """The kernel's result in a new process, and whether it had to be compiled."""
    environment = os.environ | {"PYTHONPATH": str(package.parent), "NUMBA_CACHE_DIR": ""}
    done = subprocess.run(
        [sys.executable, "-B", "-c", "import network.scaling"],
        cwd=package.parent,
        env=environment,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return int(done.stdout), "Compiling" in done.stderr


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


def test_a_kernel_is_compiled_again_when_the_class_of_an_argument_is_renamed(project):
    edit(project / "records.py", "Pair", "Couple")
    edit(project / "scaling.py", "Pair", "Couple")
    assert run_kernel(project) == (10, True)
    assert run_kernel(project) == (10, False)


def test_a_kernel_is_compiled_again_when_a_constant_changes_in_another_file(project):
    edit(project / "sizes.py", "10", "20")
    assert run_kernel(project) == (20, True)
    edit(project / "units.py", "1", "3")
    assert run_kernel(project) == (60, True)


def test_a_kernel_is_compiled_again_when_the_fields_of_a_record_change_places(project):
    edit(project / "records.py", "first: int\n    second: int", "second: int\n    first: int")
    assert run_kernel(project) == (20, True)


def test_a_kernel_is_compiled_again_when_a_constant_of_a_package_changes(project):
    edit(project / "sizes.py", "network.units", "network")
    (project / "__init__.py").write_text("UNIT = 2\n")
    assert run_kernel(project) == (20, True)
    edit(project / "__init__.py", "2", "4")
    assert run_kernel(project) == (40, True)


def test_a_kernel_that_is_never_imported_causes_no_compiling(project):
    (project / "other.py").write_text(KERNEL)
    assert run_kernel(project) == (10, False)


def test_a_file_that_feeds_no_kernel_causes_no_compiling(project):
    (project / "messages.py").write_text("GREETING = 'Hello'\n")
    assert run_kernel(project) == (10, False)
