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


def executed(path: Path) -> str:
    """A notebook with fresh outputs, in which no folder of this machine is named."""
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(
        notebook, record_timing=False, resources={"metadata": {"path": FOLDER}}
    ).execute()
    forget_compiling(notebook)
    text = str(nbformat.writes(notebook))
    for folder, name in ((os.environ.get("DRT_DATA"), "DRT_DATA"), (FOLDER.parent, "..")):
        text = text.replace(Path(folder).as_posix(), name) if folder else text
    return text + "\n"


def forget_compiling(notebook: nbformat.NotebookNode) -> None:
    """Take out the notice of a first run, which is about this machine alone."""
    for cell in notebook.cells:
        if "outputs" in cell:
            cell.outputs = [o for o in cell.outputs if not _NOTICE.fullmatch(o.get("text", ""))]


if __name__ == "__main__":
    for path in [*map(Path, sys.argv[1:])] or sorted(FOLDER.glob("*.ipynb")):
        start, text = time.perf_counter(), executed(path)
        if not os.environ.get("DRT_SMALL"):
            path.write_text(text, "utf-8")
        print(f"{path.name}: {time.perf_counter() - start:.0f} s", flush=True)
