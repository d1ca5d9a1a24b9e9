"""The same seeded searches by this code and by another checkout, whose folder is the argument.

The two take turns of about a second, so that a busy host slows both alike.
"""

import subprocess
import sys
from contextlib import ExitStack
from statistics import median

from benchmarks.harness import DOCS, table
from benchmarks.large_days import porto

_TURNS = 15
_WORKER = """
import sys, time, drt
from drt.planning.search import Search
roads, traffic, requests, fleet, stops, iterations = sys.argv[1:]
roads = drt.load_roads(roads, traffic=traffic)
day = drt.build_problem(roads, requests=requests, fleet=fleet, stops=stops)
for _ in sys.stdin:
    task, routes = Search(iterations=int(iterations), threads=1, seed=1).run(day)
    steps = tuple(tuple(one[["request", "kind", "joined"]].tolist()) for one in routes)
    print(task.budget.elapsed, hash(steps), flush=True)
"""


def compared(other: str, requests: int, vehicles: int, iterations: int) -> tuple[str, ...]:
    """One of Porto's days: each code's time for an iteration, and whether the routes are equal."""
    files = map(str, porto(str(requests), vehicles).values())
    command = [sys.executable, "-c", _WORKER, *files, str(iterations)]
    seconds: list[list[float]] = [[], []]
    digests = set()
    with ExitStack() as stack:
        workers = [
            stack.enter_context(
                subprocess.Popen(command, cwd=tree, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
            )
            for tree in (other, DOCS.parent)
        ]
        for _ in range(1 + _TURNS):
            for worker, own in zip(workers, seconds, strict=True):
                assert worker.stdin
                assert worker.stdout
                worker.stdin.write(b"\n")
                worker.stdin.flush()
                elapsed, digest = worker.stdout.readline().split()
                own.append(float(elapsed))
                digests.add(digest)
    theirs, ours = (own[1:] for own in seconds)  # The first turn loads the compiled code.
    ratio = median(one / two for one, two in zip(theirs, ours, strict=True))
    times = (f"{1e6 * median(own) / iterations:.1f}" for own in (theirs, ours))
    return f"{requests:,}", *times, f"{ratio - 1:+.1%}", "yes" if len(digests) == 1 else "no"


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("Give the folder of another checkout.")
    header = "Requests", "Its µs", "Our µs", "Iterations a second", "The same routes"
    days = (500, 24, 40_000), (2000, 85, 25_000)
    print(table(header, [compared(sys.argv[1], *day) for day in days]))
