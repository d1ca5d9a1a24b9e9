import io

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import drt
from tests.results.hostile import hostile_plan
from tests.towns import TRIPS, TWO_VANS, csv, line_plan, line_problem, line_road, point

PEAK = csv("road,time,factor\n*,06:00,1\n*,07:00,2\n*,09:00,2\n*,10:00,1")
REQUESTS = f"{TRIPS}\na,B,D,08:00,08:00\nb,J,K,08:00,08:00\nc,D,B,09:00,09:10"


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture(scope="module")
def plan():
    return line_plan(REQUESTS, TWO_VANS)


def test_routes_are_those_of_the_chosen_vehicles(plan, ax):
    vehicle = plan.riders.vehicle_id[1]
    assert drt.plot_routes(plan, vehicles=vehicle, ax=ax) is ax
    (line,) = ax.lines
    assert line.get_xdata().max() == pytest.approx(point(10_000)[0], abs=1e-5)
    with pytest.raises(
        drt.InputError, match=r"no vehicle 'frist' in this day\. Did you mean 'first'"
    ):
        drt.plot_routes(plan, vehicles=["frist"], ax=ax)


def test_the_timeline_covers_each_duty(plan, ax):
    drt.plot_timeline(plan, ax=ax)
    hours = [sum(path.get_extents().width for path in row.get_paths()) for row in ax.collections]
    assert hours == pytest.approx((plan.vehicles.duty_minutes / 60).tolist(), abs=1e-3)


def test_the_occupancy_stacks_up_to_the_vehicles_on_duty(plan, ax):
    assert drt.plot_occupancy(plan, ax=ax).dataLim.ymax == pytest.approx(2, abs=0.01)


def test_a_stops_windows_come_with_the_times_served(plan, ax):
    drt.plot_windows(plan, "D", ax=ax)
    assert [one.get_text() for one in ax.get_yticklabels()] == ["a", "c"]
    assert ax.lines[0].get_xdata() == pytest.approx([8 + 4 / 60, 9])
    assert (
        len(drt.plot_windows(line_problem(REQUESTS), "D", ax=Figure().subplots()).collections) == 2
    )


def test_travel_time_follows_the_traffic(ax):
    (lon, lat), (far, _) = point(0), point(3000)
    ends = {"origin_lat": lat, "origin_lon": lon, "destination_lat": lat, "destination_lon": far}
    (line,) = drt.plot_travel_time(line_road(PEAK), **ends, ax=ax).lines
    assert np.interp([4, 8], *line.get_data()) == pytest.approx([5, 10], abs=0.01)


def test_an_isochrone_shrinks_in_the_peak(ax):
    lon, lat = point(0)
    drt.plot_isochrones(
        line_road(PEAK), lat=lat, lon=lon, minutes=11, departures=["04:00", "08:00"], ax=ax
    )
    reach = [line.get_xdata().max() for line in ax.lines[:2]]
    assert reach == pytest.approx([point(6000)[0], point(3000)[0]], abs=1e-5)
    with pytest.raises(drt.InputError, match="look swapped"):
        drt.plot_isochrones(line_road(), lat=lon, lon=lat, ax=ax)


@pytest.mark.filterwarnings("ignore:Glyph")
@pytest.mark.parametrize("plot", [drt.plot_routes, drt.plot_timeline, drt.plot_occupancy])
def test_odd_text_and_empty_plans_can_be_drawn(plot):
    for plan in (hostile_plan(), line_plan(TRIPS)):
        image = io.BytesIO()
        plot(plan, ax=Figure().subplots()).figure.savefig(image)
        assert image.getvalue().startswith(b"\x89PNG")


def test_roads_problems_and_plans_show_a_map_and_their_figures_in_a_notebook(plan):
    problem = line_problem(REQUESTS)
    for thing, fact in ((line_road(), "10, 10 km"), (problem, "3, for 3 people"), (plan, "3 of 3")):
        card = thing._repr_html_()
        assert "data:image/png" in card
        assert fact in card


def test_a_study_s_axes_are_labelled_in_words_with_their_units():
    runs = {"rules.window_minutes": [5, 10], "status": "done", "peak_vehicles": [4, 3]}
    ax = drt.plot_study(pd.DataFrame(runs), "peak_vehicles")
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Window, minutes", "Peak vehicles")
