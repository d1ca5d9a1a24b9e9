"""CO₂, worked out by hand. The van drives 6 km in all, to carry two parties 2 km and 1 km."""

import pytest

from tests.towns import TRIPS, line_plan

REQUESTS = f"{TRIPS},passengers\na,B,D,08:00,08:00,3\nb,C,D,08:00,08:10,1\nc,B,K,09:00,09:10,9"
FLEET = "vehicle_id,seats,depot_stop,co2_g_per_km\nvan,8,A,{}\nspare,1,K,{}"
KEYS = ["co2_kg", "car_co2_kg", "co2_saved_share"]


@pytest.mark.parametrize(
    ("van", "car", "expected"), [(250, 100, [1.5, 0.3, -4]), (0, 200, [0, 0.6, 1])]
)
def test_the_fleet_is_set_against_one_car_for_each_served_request(van, car, expected):
    plan = line_plan(REQUESTS, FLEET.format(van, ""), car_co2_g_per_km=car)
    assert plan.summary.loc[0, KEYS].tolist() == pytest.approx(expected)
    assert plan.vehicles["co2_kg"].tolist() == [expected[0], 0]
    assert f"kg, against {expected[1]} kg for the same trips by car" in str(plan)


def test_there_is_no_total_if_a_vehicle_in_use_has_no_figure():
    plan = line_plan(REQUESTS, FLEET.format("", 90))
    assert plan.summary.loc[0, [*KEYS, "vehicles_without_co2"]].tolist() == [None, 0.51, None, 1]
    assert plan.vehicles["co2_kg"].isna().tolist() == [True, False]
    assert "in use lack a co2_g_per_km" in str(plan)


def test_a_fleet_without_figures_has_no_such_outputs():
    plan = line_plan(REQUESTS)
    assert [name for name in (*plan.summary, *plan.vehicles) if "co2" in name] == []
