"""The report, in a real browser."""

import re

import pytest
from playwright.sync_api import expect

from drt.results.report import drawing
from tests.results.browsing import opened
from tests.results.hostile import IDS, MARKUP, VEHICLE, hostile_plan
from tests.results.large import helsinki_plan, large_plan
from tests.towns import HELSINKI, TRIPS, line_plan


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    plan = helsinki_plan()
    plan.save(out := tmp_path_factory.mktemp("report"))
    return plan, out / "report.html"


@pytest.fixture(scope="module")
def large_day(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(drawing, "_MOST_POINTS", 100_000)
        large_plan().save(out := tmp_path_factory.mktemp("large"))
    return large_plan(), out / "report.html"


def picture(page, canvas):
    return page.evaluate(f"document.getElementById('{canvas}').toDataURL()")


def test_the_slider_moves_the_vehicles_and_counts_who_is_on_board(browser, day):
    plan, path = day
    with opened(browser, path) as page:
        pictures = set()
        for time, seconds in (("08:10:00", 29_400), ("08:40:00", 31_200)):
            page.fill("#time", str(seconds))
            load = plan.visits.query(f"start <= '{time}'").groupby("vehicle_id").load.last().sum()
            expect(page.locator("#clock")).to_have_text(time[:5])
            expect(page.locator("#moment")).to_have_text(f"2 on duty, {load} on board")
            pictures.add(picture(page, "traffic"))
        assert len(pictures) == 2
        page.click("#play")
        expect(page.locator("#clock")).not_to_have_text("08:40")


def test_choosing_a_vehicle_shows_in_every_part(browser, day):
    plan, path = day
    vehicle = plan.vehicles.iloc[1]
    with opened(browser, path) as page:

        def parts():
            return [
                picture(page, "ground"),
                picture(page, "timeline"),
                *map(page.inner_html, ("#occupancy", "#waits", "#detours")),
            ]

        before = parts()
        page.click("#timeline", position={"x": 20, "y": 30})
        assert all(one != two for one, two in zip(before, parts(), strict=True))
        expect(page.locator("#vehicle option:checked")).to_have_text(vehicle.vehicle_id)
        expect(page.locator("#vehicles .selected td").first).to_have_text(vehicle.vehicle_id)
        expect(page.locator("#riders tbody tr")).to_have_count(int(vehicle.requests))
        expect(page.locator("#sheets h2")).to_have_text([f"Vehicle {vehicle.vehicle_id}"])
        expect(page.locator("#sheets").get_by_text("Pick up")).to_have_count(int(vehicle.requests))
        page.select_option("#vehicle", "")
        assert parts() == before


def test_the_search_finds_riders_and_reasons(browser, day):
    plan, path = day
    unserved = plan.riders.query("status != 'served'")
    with opened(browser, path) as page:
        page.fill("#search", unserved.request_id.iloc[0].upper())
        expect(page.locator("#riders tbody tr").first).to_contain_text(unserved.reason.iloc[0])
        page.fill("#search", "no such thing")
        expect(page.locator("#riders tbody tr")).to_have_count(0)
        page.fill("#search", "")
        page.check("#only-unserved")
        expect(page.locator("#riders tbody tr")).to_have_count(len(unserved))


def test_the_map_zooms_and_a_rider_leads_to_its_vehicle(browser, day):
    plan, path = day
    rider = plan.riders.query("status == 'served'").iloc[0]
    with opened(browser, path) as page:
        scale = page.get_attribute("#scale", "style")
        page.click("#zoom-in")
        expect(page.locator("#scale")).not_to_have_attribute("style", scale)
        page.locator("#riders").get_by_role("cell", name=rider.request_id, exact=True).click()
        expect(page.locator("#clock")).to_have_text(rider.pickup_time[:5])
        expect(page.locator("#vehicle option:checked")).to_have_text(rider.vehicle_id)


def test_printing_gives_each_driver_a_sheet_and_nothing_else(browser, day):
    with opened(browser, day[1]) as page:
        page.evaluate("window.print = () => {}; 0")
        page.click("#print")
        page.emulate_media(media="print")
        expect(page.locator(".sheet:visible")).to_have_count(2)
        expect(page.locator("#map")).to_be_hidden()


def test_a_phone_needs_no_sideways_scrolling_and_sees_the_credit_and_the_inputs(browser, day):
    with opened(browser, day[1], width=360) as page:
        page.select_option("#vehicle", "0")
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        expect(page.locator("#credit")).to_contain_text("OpenStreetMap contributors")
        expect(page.locator("#facts")).to_contain_text("requests.csv")
        assert str(HELSINKI) not in page.inner_text("#facts")


def test_users_text_stays_text(browser, tmp_path):
    hostile_plan().save(tmp_path)
    with opened(browser, tmp_path / "report.html") as page:
        assert page.locator("#riders td:first-child").all_text_contents() == IDS
        page.select_option("#vehicle", label=VEHICLE)
        assert MARKUP in page.text_content("#sheets")
        assert page.locator("img, main :not(.remark td) > b").count() == 0


def test_users_text_stays_text_in_explore_and_in_a_notebook(browser, tmp_path):
    plan, path = hostile_plan(), tmp_path / "map.html"
    page = plan.explore().to_html(div_id="map") + plan._repr_html_()
    path.write_text(page, encoding="utf-8")
    with opened(browser, path) as page:
        depots = [trace.name for trace in plan.explore().data].index("Depots")
        page.evaluate(f"Plotly.Fx.hover('map', [{{curveNumber: {depots}, pointNumber: 0}}])")
        expect(page.locator(".hovertext")).to_contain_text("</script><img src=x")
        expect(page.locator(".legend")).to_contain_text(VEHICLE)
        assert page.evaluate("window.attacked") is None


@pytest.mark.parametrize("rows", ["", "\na,K,D,00:00,00:01"])
def test_a_plan_that_serves_nobody_has_a_report(browser, tmp_path, rows):
    line_plan(TRIPS + rows).save(tmp_path)
    with opened(browser, tmp_path / "report.html") as page:
        expect(page.locator("#riders tbody tr")).to_have_count(bool(rows) + 0)


def test_a_large_report_is_compressed_and_says_what_it_thins_out(browser, large_day, day):
    plan, path = large_day
    assert 'type="application/zlib"' in path.read_text("utf-8")
    with opened(browser, path) as page:
        notes = page.inner_text("#map-notes")
        assert "adds them up by street" in notes
        assert re.search(r"drawn to within \d+ m", notes)
        assert "drawn as one" in notes
        expect(page.locator("#found")).to_contain_text(f"of {len(plan.riders):,}")
        expect(page.locator("#listed")).to_contain_text(f"1 to 500 of {len(plan.vehicles)}")
    with opened(browser, day[1]) as page:
        assert page.inner_text("#map-notes") + page.inner_text("#listed") == ""


def test_the_last_vehicle_and_rider_of_a_large_report_can_be_reached(browser, large_day):
    plan, path = large_day
    vehicle = plan.vehicles.vehicle_id.iloc[-1]
    rider = plan.riders.query("status == 'served'").iloc[-1]
    with opened(browser, path) as page:
        page.fill("#search", rider.request_id)
        row = page.locator("#riders tbody tr").first
        for cell in (rider.origin_stop, rider.vehicle_id, rider.pickup_time[:5]):
            expect(row).to_contain_text(cell)
        page.evaluate("document.getElementById('timeline-frame').scrollTop = 1e6")
        expect(page.locator("#timeline")).not_to_have_css("top", "0px")
        height = page.locator("#timeline").bounding_box()["height"]
        page.click("#timeline", position={"x": 20, "y": height - 5})
        expect(page.locator("#vehicle option:checked")).to_have_text(vehicle)
        expect(page.locator("#vehicles .selected td").first).to_have_text(vehicle)
        starts = plan.visits.query("vehicle_id == @vehicle").start.str[:5]
        times = page.locator("#sheets tbody:not(.minor) td:first-child").all_text_contents()
        assert [*dict.fromkeys(times)] == starts.unique().tolist()


def test_a_large_fleets_sheets_are_printed_in_batches_that_leave_none_out(browser, large_day):
    plan, path = large_day
    with opened(browser, path) as page:
        printed = page.evaluate("""() => {
            window.print = () => {};
            const batches = [...document.getElementById("batch").options]
              .filter(option => option.text.includes(" to ")).map(option => {
                option.selected = true;
                document.getElementById("print").click();
                return [...document.querySelectorAll("#printout h2")].map(one => one.textContent);
            });
            dispatchEvent(new Event("afterprint"));
            return batches;
        }""")
    assert len(printed) > 1
    names = [name for batch in printed for name in batch]
    assert names == [f"Vehicle {name}" for name in plan.vehicles.vehicle_id]
