"""The scenarios and notebooks of Porto and Milan, on small budgets, with and without downloads."""

import json
import re
import shutil
import subprocess
import sys

import pandas as pd
import pytest

from tests.map_server import map_server, stand_in
from tests.towns import HELSINKI

ROOT = HELSINKI.parents[1]
CENTRES = {"porto": (-8.615, 41.160), "milan": (9.185, 45.470)}
NOTEBOOKS = sorted(path.stem for path in ROOT.glob("notebooks/*.ipynb"))


@pytest.fixture
def server(cache_folder, monkeypatch):  # noqa: ARG001 - Each test downloads afresh.
    with map_server(monkeypatch) as mock:
        yield mock


@pytest.mark.parametrize("city", CENTRES)
def test_a_citys_study_needs_only_one_download(city, server, run, tmp_path):
    stand_in(server, *CENTRES[city])
    study = shutil.copytree(ROOT / "data" / city, tmp_path / city) / "study.toml"
    text = re.sub(r"(?m)^(vehicles|seed) = \[(\d+).*", r"\1 = [\2]", study.read_text("utf-8"))
    study.write_text(
        re.sub(r"(?m)^(demand|iterations) = .*", "", text) + "demand = [12]\niterations = [24]",
        "utf-8",
    )
    status, told = run(f"study {city}/study.toml --out out")
    assert status == 0, told
    assert set(pd.read_csv(tmp_path / "out/results.csv").served) == {12}
    assert len(server.queries) == 1


def run_notebook(name, monkeypatch, tmp_path):
    monkeypatch.setenv("DRT_SMALL", "1")
    monkeypatch.setenv("DRT_NOTEBOOK_OUT", str(tmp_path))
    command = [sys.executable, ROOT / "notebooks/run.py", ROOT / f"notebooks/{name}.ipynb"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr[-3000:]


@pytest.mark.notebooks
@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebook_runs_on_downloads(name, server, monkeypatch, tmp_path):
    stand_in(server, *CENTRES.get(name, CENTRES["porto"]))
    monkeypatch.delenv("DRT_DATA", raising=False)
    run_notebook(name, monkeypatch, tmp_path)
    assert bool(server.queries) == (name != "quick-start")


@pytest.mark.notebooks
@pytest.mark.parametrize("name", sorted({*NOTEBOOKS} - {"quick-start"}))
def test_a_notebook_runs_on_the_reference_data(name, data, server, monkeypatch, tmp_path):
    monkeypatch.setenv("DRT_DATA", str(data))
    run_notebook(name, monkeypatch, tmp_path)
    assert server.queries == []


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebook_is_saved_with_its_figures_and_findings(name):
    text = (ROOT / f"notebooks/{name}.ipynb").read_text("utf-8")
    cells = [cell for cell in json.loads(text)["cells"] if cell["cell_type"] == "code"]
    assert [cell["execution_count"] for cell in cells] == list(range(1, len(cells) + 1))
    assert '"image/png"' in text
    assert "text/markdown" in cells[-1]["outputs"][-1]["data"]
    assert "synthetic" in text
