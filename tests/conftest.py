import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
from hypothesis import settings

# Compiled code checks no index unless told to, and this must be set before Numba is imported.
os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")

# A shell makes its background jobs ignore Ctrl-C, which some tests press.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.register_profile("thorough", settings.get_profile("seeded"), max_examples=3000)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def _isolated(tmp_path_factory):
    """No test touches the user's cache, and none can reach a real map server."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DRT_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        for name in ("DRT_NOMINATIM_URL", "DRT_OVERPASS_URL"):
            patch.setenv(name, "unset://")
        yield


@pytest.fixture
def cache_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("DRT_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture(scope="session")
def data():
    if not os.environ.get("DRT_DATA"):
        pytest.skip("needs the reference data; set DRT_DATA to its folder")
    return Path(os.environ["DRT_DATA"])


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command in a copy of the demo's folder, and return its status and its text."""
    from drt.cli.app import main
    from tests.towns import HELSINKI

    monkeypatch.chdir(shutil.copytree(HELSINKI, tmp_path, dirs_exist_ok=True))

    def run(command):
        monkeypatch.setattr(sys, "argv", ["drt", *command.split()])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code, "".join(capsys.readouterr())

    return run


@pytest.fixture
def cluster(tmp_path):
    """A Dask scheduler's address, and two workers with a folder and a cache of their own."""
    pytest.importorskip("distributed")
    with ExitStack() as stack:

        def start(name, *words):
            (folder := tmp_path / name).mkdir()
            command = [sys.executable, "-m", "dask", *words, "--host=127.0.0.1", "--no-dashboard"]
            process = subprocess.Popen(
                [*command, "--dashboard-address=127.0.0.1:0"], cwd=folder,
                stderr=subprocess.DEVNULL, env=os.environ | {"DRT_CACHE_DIR": str(folder)},
            )  # fmt: skip
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        file = tmp_path / "scheduler.json"
        scheduler = start("scheduler", "scheduler", "--port=0", f"--scheduler-file={file}")
        while not (file.exists() and file.read_text().endswith("}")):
            assert scheduler.poll() is None
            time.sleep(0.05)
        address = json.loads(file.read_text())["address"]
        yield (
            address,
            [start(name, "worker", address, "--nthreads=1", "--no-nanny") for name in "ab"],
        )
