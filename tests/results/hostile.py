"""A plan in which every text that a user gives is one that some program would like to run."""

import functools

import pandas as pd

import drt
from tests.towns import LINE_STOPS, line_road

MARKUP = '</script><img src=x onerror="window.attacked=1">]]>&amp;$\\frac$\x0b.'
VEHICLE = "=../<b>van</b>"
IDS = ["=1+1", "'=1+1", "@SUM(A1)", "-3", "'-5", "''-5", "a;=cmd|' /C calc'!A0", f"+{MARKUP}"]


@functools.cache
def hostile_plan():
    """The last request is not served."""
    requests = pd.DataFrame({
        "request_id": IDS, "origin_stop": "-B", "destination_stop": "D", "depart_at": "08:00",
        "passengers": [1] * (len(IDS) - 1) + [20], "=remark": "=HYPERLINK(1)",
        "Observações longas": "éé " * 150 + "é",
    })  # fmt: skip
    fleet = pd.DataFrame({"vehicle_id": [VEHICLE], "seats": 8, "depot_stop": "A"})
    stops = LINE_STOPS.assign(name=MARKUP).replace({"stop_id": {"B": "-B"}})
    problem = drt.build_problem(
        line_road(), requests=requests, fleet=fleet, stops=stops, date="2026-07-01"
    )
    return drt.solve(problem, iterations=50)
