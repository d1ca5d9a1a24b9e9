import numpy as np
import pandas as pd
import pytest

import drt
from drt.model.times import clock
from tests.towns import csv, drive, lines, trips

GIVEN = "road,time,factor\n*,03:00,1\n*,08:30,1.5\n*,12:00,1.2\n*,18:00,2\n*,22:00,1"


def town(traffic):
    """Five kilometres of main road, then five of side street."""
    pieces = [[(east, 0), (east + 500, 0)] for east in range(0, 10_000, 500)]
    layer = lines(*pieces, highway=["primary"] * 10 + ["residential"] * 10, osm_id=range(1, 21))
    return drt.load_roads(layer, traffic=traffic)


def observations(traffic, count=300):
    """Morning trips with noise, a tenth of which stopped for a long time on the way."""
    random = np.random.default_rng(0)
    ends = [((one, 0), (two, 0)) for one, two in random.uniform(0, 10_000, (count, 2))]
    table = trips(*ends, departure=[clock(time) for time in random.uniform(7, 11, count) * 3600])
    noise = random.lognormal(0, 0.1, count) * np.where(random.random(count) < 0.1, 4, 1)
    return table.assign(seconds=drt.route(town(traffic), table)["predicted_seconds"] * noise + 0.1)


def test_the_fit_finds_each_class_despite_outliers_and_keeps_the_shape_where_no_trips_are(tmp_path):
    given = csv(GIVEN).astype({"factor": float})
    truth = pd.concat(
        [
            given.assign(factor=given.factor * 1.2),
            given.assign(road="primary", factor=given.factor * 1.6),
        ]
    )
    result = drt.calibrate(town(given), observations(truth))
    result.save(tmp_path / "fitted.csv")
    for ends in (((0, 0), (4000, 0)), ((6000, 0), (9000, 0))):
        for time in ("03:00", "09:00", "18:00"):
            expected = drive(town(truth), *ends, time)[0]
            assert drive(town(tmp_path / "fitted.csv"), *ends, time)[0] == pytest.approx(
                expected, rel=0.05
            )
    errors = result.errors["median_error"]
    assert errors["cross-validated"] < 0.1 < 0.25 < errors["before"]


def test_an_hour_that_differs_is_fitted():
    truth = csv("road,time,factor\n*,07:30,1\n*,08:30,1.6\n*,09:30,1")
    fitted = town(drt.calibrate(town("none"), observations(truth)).traffic)
    peak, after = (drive(fitted, (0, 0), (2000, 0), time)[0] for time in ("08:30", "10:30"))
    assert peak / after == pytest.approx(1.6, rel=0.1)


def test_closures_speeds_and_rows_of_single_ways_survive_the_fit():
    given = csv("""road,time,factor,speed_kmh
        primary,06:00,,40
        primary,01:00,,0
        way/15,00:00,3,""")
    fitted = drt.calibrate(town(given), observations(given, 60)).traffic.set_index(["road", "time"])
    assert fitted.loc[("primary", "03:30:00"), "speed_kmh"] == 0
    assert fitted.loc[("primary", "08:30:00"), "speed_kmh"] == pytest.approx(40, rel=0.08)
    assert fitted.loc[("way/15", "00:00:00"), "factor"] == 3


def test_unusable_trips_are_reported_and_too_few_are_refused():
    table = observations("none", 12)
    table.loc[3, "origin_lat"] += 1
    assert (
        "1 trips are left out, such as the trips table, row 4"
        in drt.calibrate(town("none"), table).notes[-1]
    )
    with pytest.raises(drt.InputError, match="8 usable trips"):
        drt.calibrate(town("none"), table[:9])


def test_real_taxi_trips_are_predicted_closely(data):
    roads = drt.load_roads(data / "porto/city.osm.pbf", traffic=data / "porto/traffic.csv")
    errors = drt.calibrate(roads, data / "porto/observed-trips.csv").errors
    assert errors.loc["before", "median_error"] <= 0.27
    assert errors.loc["cross-validated", "median_error"] <= 0.19
    assert errors["median_bias"].abs().max() <= 0.05
