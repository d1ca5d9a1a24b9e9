"""Indicators of a plan worked out by hand."""

from tests.towns import TRIPS, TWO_VANS, line_plan


def test_sums_over_riders_and_the_peak():
    # Each van leaves a stop 40 s after a pickup, 10 s of which are the rider's own.
    requests = f"{TRIPS},dropoff_latest\na,B,D,08:00,08:00,08:10\nb,J,K,08:00,08:00,"
    found = line_plan(requests, TWO_VANS).summary.iloc[0]
    assert found.peak_vehicles == 2
    assert found.ride_minutes == (230 + 130) / 60
    assert found.level_of_service_minutes == (30 + 30) / 60
    assert found.disutility_minutes == (600 - 240) / 60
