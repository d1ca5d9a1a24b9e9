"""Routes that grow at their end."""

from itertools import permutations

import numpy as np

from drt.engine.packing import pack
from drt.solvers.literature.tours import extend, make_tours, tour_itineraries
from tests.engine.days import as_itinerary, earliest_times
from tests.instances import random_cordeau, read


def test_a_pickup_is_accepted_exactly_when_some_order_of_drop_offs_is_legal(tmp_path):
    outcomes = []
    for seed in range(150):
        text = random_cordeau(seed, requests=4, vehicles=1, hours=0.3).replace(" 3 30", " 4 50", 1)
        data = pack(read(tmp_path, text))
        tours, pickups = make_tours(data, np.array([0]), 720), []
        for pickup in range(0, 8, 2):
            tried = [*pickups, pickup]
            orders = ([*tried, *tail] for tail in permutations(one + 1 for one in tried))
            times = (
                earliest_times(data, as_itinerary([[one] for one in order])) for order in orders
            )
            legal = any(one is not None for one in times)
            assert extend(data, tours, 0, pickup) == legal
            pickups = tried if legal else pickups
            outcomes.append(legal)
        assert earliest_times(data, tour_itineraries(data, tours)[0]) is not None
    assert 0.1 < np.mean(outcomes) < 0.9
