"""Rebuild docs/papers.md: all of it, or the papers named, as in `-m benchmarks.papers mian`."""

import sys

from benchmarks.harness import record
from benchmarks.papers import basnal, campbell, gomes, mian, wolfler_calvo

PAPERS = {
    "basnal": basnal.results,
    "gomes": gomes.results,
    "wolfler-calvo": wolfler_calvo.results,
    "mian": mian.results,
    "campbell": campbell.results,
}

if unknown := set(sys.argv[1:]) - set(PAPERS):
    sys.exit(f"There is no paper {min(unknown)}. Use {', '.join(PAPERS)}.")
for name in sys.argv[1:] or PAPERS:
    record(name, PAPERS[name]())
