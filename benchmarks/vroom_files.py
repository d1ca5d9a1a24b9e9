"""VROOM's JSON for a day without traffic, with skills, three kinds of load and perhaps breaks."""

from typing import Any

import numpy as np

from benchmarks.static import Whole

_LUNCH = {"id": 1, "service": 1800, "time_windows": [[11 * 3600, 14 * 3600]]}
_TEA = {"id": 2, "service": 900, "time_windows": [[16 * 3600, 19 * 3600]]}


def vroom_document(whole: Whole, *, breaks: bool) -> dict[str, Any]:
    """Every other vehicle has one skill, and every third another. Luggage is drawn at random."""
    random = np.random.default_rng(1)
    vehicles = [
        {
            "id": number,
            "start_index": one.start,
            "end_index": one.end,
            "capacity": [one.seats, one.wheelchair_spaces, 4],
            "skills": [skill for skill in (2, 3) if number % skill == 0],
            "time_window": whole.window(one.shift_start, one.shift_end),
            "costs": {"fixed": whole.fixed},
            "breaks": [_LUNCH, _TEA] if breaks else [],
        }
        for number, one in enumerate(whole.problem.vehicles)
    ]
    shipments = []
    for number, (request, *events) in enumerate(whole.requests):
        pickup, delivery = (
            {"id": 2 * number + end, "location_index": stop, "service": service}
            | {"time_windows": [window]}
            for end, (stop, *window, service) in enumerate(events)
        )
        amount = [request.passengers, request.wheelchairs, int(random.integers(3))]
        skills = [skill for skill in (2, 3) if random.random() < 0.1]
        shipments.append(
            {"pickup": pickup, "delivery": delivery, "amount": amount, "skills": skills}
        )
    matrices = {"car": {"durations": whole.times.tolist(), "costs": whole.costs.tolist()}}
    return {"vehicles": vehicles, "shipments": shipments, "matrices": matrices}
