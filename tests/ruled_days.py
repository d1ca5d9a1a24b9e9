"""Random days on the straight road that use every service rule at once."""

import numpy as np
import pandas as pd

import drt
from drt.model.times import clock
from tests.towns import LINE_STOPS, line_road

STOPS = LINE_STOPS.stop_id.tolist()
FLAT_PRICES = drt.Costs(cost_per_hour=0, wait_cost_per_hour=0, ride_cost_per_hour=0)
EIGHT = 8 * 3600


def _sometimes(random, share, *values):
    return str(random.choice(values)) if random.random() < share else ""


def random_fleet(random, count, minutes):
    def window(least, most):
        opens = EIGHT + 60 * random.integers(least * minutes, most * minutes)
        return f"{clock(opens)}-{clock(opens + 60 * random.integers(0, minutes // 4))}"

    rows = []
    for number in range(count):
        breaks = random.choice(3, p=[0.3, 0.45, 0.25])
        rows.append(
            {
                "vehicle_id": f"v{number}",
                "depot_stop": random.choice(STOPS),
                "seats": random.integers(2, 6),
                "wheelchair_spaces": 1,
                "seats_per_wheelchair": random.integers(3),
                "capacity_luggage": random.integers(1, 4),
                "skills": _sometimes(random, 0.7, "lift", "lift;oxygen"),
                "range_km": _sometimes(random, 0.3, minutes // 6, minutes // 4),
                "max_duty_minutes": _sometimes(random, 0.2, minutes // 2, minutes),
                "shift_start": "07:40",
                "break_minutes": ";".join(map(str, random.choice([5, 10, 20], breaks))),
                "break_windows": ";".join([window(0, 0.4), window(0.6, 1)][:breaks]),
            }
        )
    return pd.DataFrame(rows)


def random_requests(random, count, minutes):
    """If they are few, each has stops of its own."""
    stops = random.permutation(STOPS)
    rows = []
    for number in range(count):
        ends = stops[2 * number :][:2] if count <= 5 else random.choice(STOPS, 2, replace=False)
        rows.append(
            {
                "request_id": f"r{number}",
                "origin_stop": ends[0],
                "destination_stop": ends[1],
                "depart_at": clock(EIGHT + 60 * random.integers(minutes)),
                "passengers": random.integers(1, 3),
                "wheelchairs": int(random.random() < 0.2),
                "load_luggage": _sometimes(random, 0.4, 1, 2),
                "needs": _sometimes(random, 0.2, "lift", "lift", "oxygen"),
                "priority": _sometimes(random, 0.4, 1, 2),
                "required_vehicle": _sometimes(random, 0.15, "v0"),
                "private": _sometimes(random, 0.2, "yes"),
                "boarding_minutes": _sometimes(random, 0.3, 1, 3),
            }
        )
    return pd.DataFrame(rows)


def tiny_day(seed):
    """Up to four requests, of which the first and the last may be a journey."""
    random = np.random.default_rng(seed)
    requests = random_requests(random, random.integers(2, 5), 120).sort_values("depart_at")
    first, last = pd.to_timedelta(requests.depart_at.iloc[[0, -1]])
    if last - first > pd.Timedelta(minutes=60) and random.random() < 0.6:
        requests["journey_id"] = ["j", *[""] * (len(requests) - 2), "j"]
    rules = drt.Rules(max_work_minutes=random.choice([None, 45, 70]), break_minutes=10)
    fleet = random_fleet(random, random.integers(1, 3), 120)
    tables = {"requests": requests, "fleet": fleet, "stops": LINE_STOPS}
    return drt.build_problem(line_road(), **tables, rules=rules, costs=FLAT_PRICES)


def busy_day(seed, requests=60, vehicles=3, **rules):
    """Eight hours under traffic, with more requests than fit, some booked during the day."""
    random = np.random.default_rng(seed)
    table = random_requests(random, requests, 480)
    wanted = pd.to_timedelta(table.depart_at).dt.total_seconds()
    returns = wanted + 60 * random.integers(15, 180, requests)
    table["return_at"] = returns.map(clock).where(random.random(requests) < 0.3, "")
    table["booked_at"] = (wanted - 60 * random.integers(5, 120, requests)).map(clock)
    rules = {"max_work_minutes": random.choice([None, 90, 150]), "break_minutes": 15} | rules
    tables = {"requests": table, "fleet": random_fleet(random, vehicles, 480), "stops": LINE_STOPS}
    return drt.build_problem(line_road("weekday"), **tables, rules=drt.Rules(**rules))
