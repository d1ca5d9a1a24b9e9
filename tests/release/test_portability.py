"""Installs, consoles and folders that are not like a developer's."""

import os
import subprocess
import sys

import numba
import pytest
from numba.core.caching import NullCache

import drt
from drt_base import kernel_cache
from drt_base.errors import InputError
from tests.towns import HELSINKI


def python(*words, cwd=None, **variables):
    environment = os.environ | {"PYTHONPATH": str(HELSINKI.parents[1])} | variables
    return subprocess.run(
        [sys.executable, *words], cwd=cwd, env=environment, capture_output=True, check=False
    )


def test_compiled_code_goes_to_the_cache_if_the_package_is_read_only(monkeypatch, cache_folder):
    def require_writable(folder):
        if not (writable and folder.is_relative_to(cache_folder)):
            raise InputError("It is read-only.")

    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(kernel_cache, "require_writable", require_writable)
    monkeypatch.setattr(kernel_cache, "_folder_for", kernel_cache._folder_for.__wrapped__)
    writable = True
    assert kernel_cache.cache_for(python).cache_path.startswith(str(cache_folder / "compiled"))
    writable = False
    assert isinstance(kernel_cache.cache_for(python), NullCache)


def test_a_pipe_that_lacks_a_letter_still_gets_the_result(tmp_path):
    words = "generate", "--roads", HELSINKI / "roads.osm.pbf", "--count=1", "--out=Łódź.csv"
    done = python("-m", "drt", *words, cwd=tmp_path, PYTHONIOENCODING="cp1252")
    assert (done.returncode, b"Saved in \\u0141" in done.stdout) == (0, True)


def test_a_script_that_hides_our_package_is_named(tmp_path):
    (tmp_path / "network.py").touch()
    assert b"network.py hides" in python("-c", "import drt", cwd=tmp_path).stderr


def test_a_windows_path_that_toml_reads_as_an_escape_is_refused(run, tmp_path):
    (tmp_path / "day.toml").write_text(r'requests = "data\requests.csv"')
    status, told = run("plan day.toml --out out")
    assert (status, "day.toml: requests is" in told, "with /" in told) == (2, True, True)


def test_a_download_that_cannot_be_stored_names_the_remedy(monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("DRT_CACHE_DIR", str(tmp_path / "file" / "cache"))
    with pytest.raises(drt.InputError, match="Set DRT_CACHE_DIR"):
        drt.load_roads("Kluuvi")


def test_the_version_is_printed(run):
    assert run("--version") == (0, f"{drt.__version__}\n")
