"""The report's papers and its map's names in a real browser: on paper, and on a phone."""

import itertools
import math
import re
import shutil
import subprocess
from dataclasses import replace

import pytest
import shapely
from playwright.sync_api import expect
from shapely import affinity

from drt.planning.plan import Plan, timetable_of
from network.map_names import MapName
from tests.results.browsing import opened
from tests.results.large import helsinki_plan
from tests.results.named import NOTE, RIDERS, doubtful_day, kept_day, with_request

# Keeps what is written on the canvas of names: the only one that is in no document.
_RECORD_NAMES = """() => {
    window.written = [];
    const fillText = CanvasRenderingContext2D.prototype.fillText;
    CanvasRenderingContext2D.prototype.fillText = function (text, ...place) {
        const {a, b, e, f} = this.getTransform(), width = this.measureText(text).width;
        if (!this.canvas.isConnected) written.push([text, e, f, Math.atan2(b, a), width]);
        fillText.call(this, text, ...place);
    };
}"""


@pytest.fixture(scope="module")
def long_day(tmp_path_factory):
    """Two drivers with several pages each, and a note that has no place to break."""
    day = timetable_of(helsinki_plan())
    rider = replace(RIDERS["a"], notes=f"{NOTE} {'x' * 200}")
    requests = tuple(
        replace(one, rider=replace(rider, name=f"Rider {number}"))
        for number, one in enumerate(day.requests)
    )
    vehicles = (replace(one, driver=f"Driver {number}") for number, one in enumerate(day.vehicles))
    day = replace(day, requests=requests, vehicles=tuple(vehicles), changes=kept_day().changes)
    Plan(replace(day, ignored_columns=("escort",))).save(out := tmp_path_factory.mktemp("long"))
    return day, out / "report.html"


def printed_pages(page, folder, paper="A4", button=None):
    """The text of each page that a button prints, or else of the whole report."""
    if not shutil.which("pdftotext"):
        pytest.skip("needs Poppler's pdftotext")
    if button:
        page.evaluate("window.print = () => {}; 0")
        page.click(button)
    page.pdf(path=folder / "printed.pdf", format=paper)
    command = ["pdftotext", "-layout", folder / "printed.pdf", "-"]
    return subprocess.check_output(command, encoding="utf-8").split("\f")[:-1]


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_every_printed_page_is_one_drivers_and_has_its_heading(browser, long_day, tmp_path, paper):
    day, path = long_day
    with opened(browser, path) as page:
        pages = printed_pages(page, tmp_path, paper, "#print")
    owners = [re.findall(r"Driver \d", text) for text in pages]
    assert [key for key, _ in itertools.groupby(owners)] == [["Driver 0"], ["Driver 1"]]
    assert len(pages) > 4
    assert all(re.search(r"Time +Task +Where +Rider, phone +Party.*Leave", one) for one in pages)
    assert "".join(pages).count("Pick up") == len(day.rides)
    assert "".join(pages).count("x") >= 200 * len(day.rides)
    numbers = [int(re.search(r"Page (\d+)\s*$", text)[1]) for text in pages]
    assert numbers == [owners[: at + 1].count(owner) for at, owner in enumerate(owners)]


def test_one_drivers_sheet_and_the_call_list_print_on_their_own(browser, long_day, tmp_path):
    day, path = long_day
    with opened(browser, path) as page:
        page.select_option("#batch", label=f"{day.vehicles[1].id}, Driver 1")
        sheet = printed_pages(page, tmp_path, button="#print")
        calls = printed_pages(page, tmp_path, button="#print-calls")
        changes = printed_pages(page, tmp_path, button="#print-changes")
        expect(page.locator("#map")).to_be_visible()
    assert all(text.startswith("Driver 1") for text in sheet)
    assert all(text.startswith("Call list") for text in calls)
    assert "".join(calls).count("0921 5550") == len(day.requests)
    assert {text.splitlines()[0] for text in changes} == {"Changes, and whom to call"}
    assert "".join(changes).count("0921 5550") == len(day.unserved)


def test_the_printed_table_of_riders_is_whole_and_headed_on_every_page(browser, long_day, tmp_path):
    day, path = long_day
    with opened(browser, path) as page:
        pages = [text for text in printed_pages(page, tmp_path) if "Riders: " in text]
    assert len(pages) > 1
    assert all(re.search(r"Request +Name .* Detour", text) for text in pages)
    listed = set(re.findall(r"(?m)^ *(\S+) +Rider", "".join(pages)))
    assert listed >= {one.id for one in day.requests}


@pytest.mark.parametrize("width", [390, 901])
def test_no_paper_is_clipped_on_a_narrow_screen(browser, long_day, width):
    with opened(browser, long_day[1], width=width) as page:
        overflowing = page.evaluate("""() => [...document.querySelectorAll(".sheet, .sheet td")]
            .filter(one => one.getBoundingClientRect().right > innerWidth
                || one.scrollWidth > one.clientWidth + 1).length""")
        assert (overflowing, page.locator(".sheet").count()) == (0, 4)


def test_broken_promises_head_the_report_and_ignored_columns_follow_those_served(browser, long_day):
    with opened(browser, long_day[1]) as page:
        text = page.inner_text("header")
        order = "could not be kept: Rider Mike", "Requests served", "escort", "Vehicles used"
        assert sorted(order, key=text.index) == list(order)
        expect(page.locator("#changes tbody").first).to_contain_text("005551")
        page.fill("#search", "rider 17 0921")
        expect(page.locator("#riders tbody")).to_contain_text("Rider 17")


@pytest.mark.parametrize("width", [390, 1300])
def test_names_on_the_map_do_not_overlap_and_streets_need_room(browser, tmp_path, width):
    day = timetable_of(helsinki_plan())
    lons, lats = zip(*((one.lon, one.lat) for one in day.stops), strict=True)
    middle = (min(lons) + max(lons)) / 2, (min(lats) + max(lats)) / 2
    offsets = itertools.product(range(-4, 5), repeat=2)
    lanes = [(middle[0] + east / 1000, middle[1] + north / 2000) for east, north in offsets]
    names = [MapName("Short Lane", "street", *point, 225, 60) for point in lanes]
    names += [MapName("Main Town", "town", middle[0], middle[1] + 1e-3)]
    names += [MapName(f"Village {one.id}", "village", one.lon, one.lat) for one in day.stops] * 3
    Plan(replace(day, map_names=tuple(names))).save(tmp_path)
    with opened(browser, tmp_path / "report.html", width=width) as page:
        page.evaluate(_RECORD_NAMES)
        page.click("#zoom-all")
        far = page.evaluate("written")
        page.evaluate("""() => {
            written.length = 0;
            for (let step = 0; step < 5; step++) document.getElementById("zoom-in").click();
        }""")
        page.wait_for_function("() => written.length")
        near = {text: angle for text, _, _, angle, _ in page.evaluate("written")}
    boxes = [
        affinity.rotate(shapely.box(x - size / 2, y - 6, x + size / 2, y + 6), math.degrees(angle))
        for _, x, y, angle, size in far
    ]
    assert 5 < len(boxes) < 3 * len(day.stops)
    assert not any(one.intersects(two) for one, two in itertools.combinations(boxes, 2))
    assert far[0][0] == "Main Town"  # The lanes come before it, and are too short as yet.
    assert near["Short Lane"] == pytest.approx(-math.pi / 4)


def test_doubtful_addresses_are_listed_in_the_reports_headline_and_not_again(browser, tmp_path):
    Plan(doubtful_day()).save(tmp_path)
    with opened(browser, tmp_path / "report.html") as page:
        expect(page.locator("header li")).to_contain_text(["centre of the village", "250 m off"])
        expect(page.locator("#assumptions")).not_to_contain_text("centre of the village")


def test_links_at_the_top_of_a_phone_lead_to_the_papers(browser, long_day):
    with opened(browser, long_day[1], width=390) as page:
        for name, section in (("Call list", "#calls"), ("Drivers' sheets", "#drivers")):
            page.evaluate("scrollTo(0, 0)")
            link = page.get_by_role("link", name=name)
            expect(link).to_be_in_viewport()
            link.click()
            expect(page.locator(f"{section} h2").first).to_be_in_viewport()


def test_the_table_of_riders_fits_a_laptop_although_addresses_are_long(browser, tmp_path):
    address = "Apotheke am Schlossberg, Bayreuther Straße 120, Neudrossenfeld"
    rider = replace(RIDERS["a"], origin_address=address, destination_address=address)
    Plan(with_request(kept_day(), "a", rider=rider)).save(tmp_path)
    with opened(browser, tmp_path / "report.html", width=1366) as page:
        frame = page.locator(".scrolls").first
        assert frame.evaluate("one => one.scrollWidth - one.clientWidth") == 0


def test_the_first_view_of_the_map_holds_a_route_that_runs_beyond_its_stops(browser, tmp_path):
    day = kept_day()
    (route,) = day.routes
    east, north = route.legs[0].shape[:2]
    detour = replace(route.legs[0], shape=(east, north, 0, 90_000, 5_000, -90_000))  # 10 km north.
    route = replace(route, legs=(detour, *route.legs[1:]))
    Plan(replace(day, routes=(route,), streets=())).save(tmp_path)
    with opened(browser, tmp_path / "report.html") as page:
        drawn = page.locator("#ground").evaluate("""canvas => [2, 100].map(rows => (
            canvas.getContext("2d").getImageData(0, 0, canvas.width, rows).data.some(Boolean)))""")
    assert drawn == [False, True]


def test_stops_are_named_once_the_map_is_zoomed_in(browser, tmp_path):
    day = timetable_of(helsinki_plan())
    stops = tuple(replace(one, name="A stop") for one in day.stops)
    Plan(replace(day, stops=stops, map_names=())).save(tmp_path)
    with opened(browser, tmp_path / "report.html") as page:
        page.evaluate(_RECORD_NAMES)
        page.click("#zoom-all")
        assert page.evaluate("written") == []
        page.click("#zoom-in", click_count=2)
        page.wait_for_function("() => written.length")
        assert {text for text, *_ in page.evaluate("written")} == {"A stop"}
