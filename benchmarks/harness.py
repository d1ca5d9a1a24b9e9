"""What the benchmarks share: finding the data, measuring a command, and recording results."""

import os
import platform
import re
import subprocess
import sys
import time
from collections.abc import Callable, Collection, Iterable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

DOCS = Path(__file__).parents[1] / "docs"


class Usage(NamedTuple):
    """What a command took."""

    seconds: float
    gigabytes: float


def data(name: str) -> Path:
    """A file of the reference data."""
    if "DRT_DATA" not in os.environ:
        sys.exit("Set DRT_DATA to the folder of reference data; see docs/benchmarks.md.")
    return Path(os.environ["DRT_DATA"]) / name


def seconds_of(work: Callable[[], object]) -> float:
    """How long a call takes."""
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def run_drt(*words: object, **flags: object) -> Usage:
    """Run the `drt` command, as in `run_drt("plan", time_limit=20)`."""
    command = [sys.executable, "-m", "drt", *map(str, words)]
    command += [f"--{key.replace('_', '-')}={value}" for key, value in flags.items()]
    # A child's peak memory starts from its parent's, so a small process stands between them.
    measure = (
        "import resource, subprocess, sys;"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    start = time.perf_counter()
    kilobytes = subprocess.check_output([sys.executable, "-c", measure, *command])
    return Usage(time.perf_counter() - start, int(kilobytes) * 1024 / 1e9)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def chosen(sections: Collection[str]) -> list[str]:
    """The sections of a benchmark that the command line names; by default, all."""
    if unknown := set(sys.argv[1:]) - set(sections):
        sys.exit(f"There is no section {min(unknown)!r}. Use {', '.join(sections)}.")
    return sys.argv[1:] or list(sections)


def record(name: str, text: str, *packages: str) -> None:
    """Print a result, and put it into its place in the docs with the versions and the machine."""
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    machine = f"{model[1] if model else platform.processor()}, {os.cpu_count()} cores"
    versions = ", ".join(f"{package} {version(package)}" for package in ("numba", *packages))
    text += f"\n\n{machine}; Python {platform.python_version()}, {versions}."
    print(text)
    opening, closing = f"<!-- {name} -->", f"<!-- /{name} -->"
    (page,) = (one for one in DOCS.glob("*.md") if opening in one.read_text(encoding="utf-8"))
    before, rest = page.read_text(encoding="utf-8").split(opening)
    page.write_text(f"{before}{opening}\n{text}\n{closing}{rest.split(closing)[1]}", "utf-8")
