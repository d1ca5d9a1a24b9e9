"""How long each notebook takes from an empty cache. Their outputs are saved as well."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.harness import DOCS, data, record, run_drt, seconds_of, table

_FOLDER = DOCS.parent / "notebooks"


def minutes(notebook: Path) -> str:
    """Those of one run."""
    with tempfile.TemporaryDirectory() as scratch:
        own = {"DRT_CACHE_DIR": scratch, "DRT_NOTEBOOK_OUT": scratch, "DRT_DATA": str(data(""))}
        command = sys.executable, _FOLDER / "run.py", notebook
        return (
            f"{seconds_of(partial(subprocess.check_call, command, env=os.environ | own)) / 60:.1f}"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as out:
        run_drt("demo", out=out)
    paths = sorted(_FOLDER.glob("*.ipynb"))
    header = ["Notebook", *(f"`{path.stem}`" for path in paths)]
    record("notebooks", table(header, [["Minutes", *map(minutes, paths)]]))
