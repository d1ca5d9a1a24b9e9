"""Mian et al., Tables A1 to A3: net distance, vehicles and disutility on their own data."""

import pandas as pd

import drt
from benchmarks.harness import data, table

SOLVERS = "insertion-space", "insertion-time", "savings", "nearest-neighbour"
# By table and row, each solver's net distance, vehicles and disutility, rounded.
PAPER = {
    ("A1: area, km", "spatial/Spatial_SD8hrs_SA{}km"): {
        5: ((6301, 44, 16214), (6365, 103, 26822), (5778, 45, 170346), (6302, 48, 259379)),
        10: ((11518, 57, 17975), (11290, 60, 29851), (10221, 80, 157911), (11349, 85, 260590)),
        20: ((22353, 70, 21035), (21979, 92, 33546), (20272, 145, 105258), (22490, 161, 248794)),
        40: ((45223, 75, 30278), (43743, 67, 44131), (42233, 266, 59063), (46617, 294, 217068)),
        60: ((65308, 93, 35680), (62417, 92, 51442), (60855, 330, 46541), (67660, 358, 209146)),
    },
    ("A2: hours", "temporal/Temporal_SD{}hrs_SA10km"): {
        2: ((10285, 39, 20765), (10219, 72, 29755), (9417, 174, 54909), (10606, 181, 79224)),
        4: ((10569, 45, 20858), (10357, 38, 30597), (9706, 115, 86715), (10582, 123, 136769)),
        8: ((10704, 40, 17878), (10526, 38, 30350), (9693, 78, 157064), (10548, 81, 256348)),
        12: ((10784, 146, 14568), (10285, 34, 29566), (9262, 42, 178306), (10339, 44, 341662)),
        16: ((10765, 106, 14922), (10453, 63, 27327), (9342, 30, 244077), (10462, 37, 462575)),
        24: ((11061, 120, 12899), (10513, 108, 25080), (9485, 18, 296724), (10527, 18, 609169)),
    },
    ("A3: customers", "growth/Growth_SD12hrs_SA10km_c{}"): {
        50: ((609, 8, 420), (604, 15, 397), (545, 2, 2355), (561, 1, 8155)),
        350: ((3921, 54, 4635), (3679, 24, 8594), (3366, 7, 63205), (3714, 9, 117534)),
        500: ((5544, 57, 7205), (5386, 49, 12389), (4819, 16, 106626), (5266, 10, 153581)),
        650: ((7207, 86, 8661), (6976, 67, 17252), (6278, 25, 128880), (6960, 23, 200483)),
        1000: ((10982, 58, 15368), (10689, 99, 27943), (9755, 48, 194453), (10714, 47, 352782)),
    },
}
KEYS = "net_distance_km", "peak_vehicles", "disutility_minutes"


def results() -> str:
    """The three tables, and which method is lowest how often."""
    tables, found = [], []
    for (title, pattern), printed in PAPER.items():
        rows = []
        for value, theirs in printed.items():
            problem = drt.read_instance(data(f"benchmarks/mian/{pattern.format(value)}.txt"))
            cells = []
            for solver, paper in zip(SOLVERS, theirs, strict=True):
                run = drt.solve(problem, solver=solver).summary.iloc[0]
                if run.served < run.requests:
                    raise RuntimeError(f"{solver} leaves requests unserved in {title} {value}.")
                ours = [run[key] for key in KEYS]
                cells.append("<br>".join(map("{:,.0f} ({:,})".format, ours, paper)))
                found.append((f"{title} {value}", solver, *ours, *paper))
            rows.append((value, *cells))
        tables.append(table((title, *(f"`{solver}`" for solver in SOLVERS)), rows))
    columns = ["file", "solver", *KEYS, *(f"paper {key}" for key in KEYS)]
    return "\n\n".join([_overview(pd.DataFrame(found, columns=columns)), *tables])


def _overview(found: pd.DataFrame) -> str:
    def lowest(key: str) -> pd.Series:
        least = found.groupby("file")[key].transform("min")
        return (found[key] == least).groupby(found.solver).sum()

    gaps = (found[KEYS[0]] / found[f"paper {KEYS[0]}"] - 1).groupby(found.solver)
    rows = [
        (f"`{solver}`", f"{gaps.min()[solver]:+.1%} to {gaps.max()[solver]:+.1%}",
         *(f"{lowest(key)[solver]} ({lowest(f'paper {key}')[solver]})" for key in KEYS))
        for solver in SOLVERS
    ]  # fmt: skip
    header = f"On {found.file.nunique()} files", "Distance against the paper's", "Shortest"
    return table((*header, "Fewest vehicles", "Least disutility"), rows)
