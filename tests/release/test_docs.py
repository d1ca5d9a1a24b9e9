"""The manual's examples run, in order, in a copy of the demo's folder; and its links lead on."""

import re
import shlex
import shutil
from pathlib import Path

import matplotlib as mpl
import matplotlib.pyplot as plt
import pytest

import drt
from drt.inputs.scenario import read_scenario
from tests.towns import HELSINKI

ROOT = HELSINKI.parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# Other tests cover these, which need a terminal, a published file, or a port of their own.
NOT_RUN = "make ", "pip ", "cd ", "drt serve", "drt solve"


def blocks(page):
    return re.findall(r"(?ms)^```(python|sh|toml|csv)\n(.*?)^```", page.read_text("utf-8"))


def briefly(example):
    return re.sub(r"(time.limit[ =])\d+", r"\g<1>0.2", example)


@pytest.mark.parametrize("page", [*filter(blocks, PAGES)], ids=lambda page: page.stem)
def test_the_examples_run(page, run, tmp_path, monkeypatch):
    mpl.use("agg")
    monkeypatch.chdir(shutil.copytree(HELSINKI, tmp_path / "data" / "helsinki"))
    trips = drt.generate(roads := drt.load_roads("roads.osm.pbf"), count=12)
    trips.assign(departure="08:00", seconds=400).to_csv("trips.csv", index=False)
    names = {}
    for language, example in blocks(page):
        if language == "python":
            exec(briefly(example), names)
        elif language == "sh":
            for line in briefly(example).replace("\\\n", "").splitlines():
                if not line.startswith(NOT_RUN):
                    status, told = run(" ".join(shlex.split(line, comments=True)[1:]))
                    assert status == 0, told
        elif language == "csv":
            Path("traffic.csv").write_text(example, "utf-8")
            assert drt.load_roads("roads.osm.pbf", traffic="traffic.csv").notes != roads.notes
        else:
            Path("study.toml").write_text(example, "utf-8")
            assert "[vary]" in example or read_scenario(Path("study.toml"), {}).model_fields_set
    plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_every_link_leads_to_a_file_and_a_heading(page):
    for target, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        file = page.parent / target if target else page
        assert file.exists()
        if heading:
            titles = re.findall(r"(?m)^#+ (.*)", file.read_text("utf-8"))
            assert heading in [
                re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in titles
            ]
