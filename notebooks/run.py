"""Run notebooks from top to bottom: those named, or all. On full budgets, save their outputs."""

import os
import re
import sys
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient

FOLDER = Path(__file__).absolute().parent
_NOTICE = re.compile(r"(Compiling for this machine.*\n)+")
_OPENING_LETTERS = 30  # Notices that begin alike for so long are of one kind.


def executed(path: Path) -> str:
    """A notebook with fresh outputs, in which no folder of this machine is named."""
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(
        notebook, record_timing=False, resources={"metadata": {"path": FOLDER}}
    ).execute()
    tidy_notices(notebook)
    text = str(nbformat.writes(notebook))
    for folder, name in ((os.environ.get("DRT_DATA"), "DRT_DATA"), (FOLDER.parent, "..")):
        text = text.replace(Path(folder).as_posix(), name) if folder else text
    return text + "\n"


def tidy_notices(notebook: nbformat.NotebookNode) -> None:
    """Take out the notice of a first run, and those that a cell gives again for each seed."""
    for cell in (cell for cell in notebook.cells if "outputs" in cell):
        openings = set()
        kept = []
        for output in cell.outputs:
            text = output.text if output.get("name") == "stderr" else ""
            if not (text and (_NOTICE.fullmatch(text) or text[:_OPENING_LETTERS] in openings)):
                kept.append(output)
            openings.add(text[:_OPENING_LETTERS])
        cell.outputs = kept


if __name__ == "__main__":
    for path in [*map(Path, sys.argv[1:])] or sorted(FOLDER.glob("*.ipynb")):
        start, text = time.perf_counter(), executed(path)
        if not os.environ.get("DRT_SMALL"):
            path.write_text(text, "utf-8")
        print(f"{path.name}: {time.perf_counter() - start:.0f} s", flush=True)
