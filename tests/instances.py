"""Small benchmark files of our own making, in each format."""

import numpy as np

import drt

# Two riders along a line, 1 to 3 and 2 to 4, so one vehicle drives 80 if it may carry both.
CORDEAU = """2 2 480 3 30
0 0 0 0 0 0 480
1 10 0 3 1 0 480
2 20 0 3 1 0 480
3 30 0 3 -1 100 115
4 40 0 3 -1 0 480
5 0 0 0 0 0 480
"""
LI_LIM = """5\t200\t1
0\t0\t0\t0\t0\t1000\t0\t0\t0
1\t10\t0\t20\t0\t900\t10\t0\t3
2\t20\t0\t30\t0\t900\t10\t0\t4
3\t30\t0\t-20\t0\t900\t10\t1\t0
4\t40\t0\t-30\t0\t900\t10\t2\t0
"""
SARTORI_BURIOL = """NAME: line
SIZE: 5
CAPACITY: 100
NODES
0 41.1 2.1 0 0 240 0 0 0
1 41.2 2.1 20 0 200 5 0 3
2 41.3 2.1 30 0 200 5 0 4
3 41.4 2.1 -20 0 200 5 1 0
4 41.5 2.1 -30 0 200 5 2 0
EDGES
0 10 20 30 40
15 0 10 20 30
25 15 0 10 20
35 25 15 0 10
45 35 25 16 0
EOF
"""
MIAN = """0 0 0 0 0 0 0 0 0
1 10 0 30 0 20 60 100 1
2 20 0 40 0 20 60 180 0
"""


def read(folder, text):
    path = folder / "instance.txt"
    path.write_text(text, encoding="utf-8")
    return drt.read_instance(path)


def random_cordeau(seed, requests, vehicles, hours=2):
    """Half of the requests with a window at the pickup, and half at the drop-off."""
    random, end = np.random.default_rng(seed), 60 * hours + 90
    rows = [(0, 0, 0, 0, 0, end)]
    for node in range(2 * requests):
        is_dropoff, opens = node // requests, random.integers(45, 45 + 60 * hours)
        window = (opens, opens + 15) if node % requests % 2 == is_dropoff else (0, end)
        rows.append((*random.uniform(-10, 10, 2).round(3), 3, 1 - 2 * is_dropoff, *window))
    lines = [" ".join(map(str, (number, *row))) for number, row in enumerate(rows)]
    return "\n".join([f"{vehicles} {requests} {end} 3 30", *lines])


def published(data, name):
    files = (data / "benchmarks").rglob(f"{name}*")
    return next(file for file in files if file.stem == name and file.parent.name != "solutions")
