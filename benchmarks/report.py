"""The size of `report.html`, and how quickly it responds in a browser."""

import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from benchmarks.harness import data, record, run_drt, seconds_of, table

_DAYS = {
    "Porto, 2,000": ("city.osm.pbf", "stops.csv", "requests-2000.csv", "fleet-85.csv"),
    "Greater Porto, 10,000": (
        "metro.osm.pbf", "metro-stops.csv", "metro-requests-10000.csv", "metro-fleet-500.csv",
    ),
}  # fmt: skip
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
_PAINTED = "() => new Promise(done => requestAnimationFrame(() => setTimeout(done)))"
_FRAMES_A_SECOND = """() => new Promise(done => {
    let frames = 0;
    const began = performance.now();
    (function count() {
        const seconds = (performance.now() - began) / 1000;
        if (seconds < 3) { frames++; requestAnimationFrame(count); } else done(frames / seconds);
    })();
})"""


def measure(browser: Browser, path: Path) -> list[str]:
    """The figures of one report."""
    page = browser.new_page(viewport={"width": 1400, "height": 900})

    def until_painted(action: Callable[[], object]) -> float:
        return seconds_of(lambda: (action(), page.evaluate(_PAINTED)))

    def open_page() -> None:
        page.goto(path.as_uri())
        page.wait_for_selector("#opening", state="hidden")

    opening = until_painted(open_page)
    page.click("#play")
    frames = page.evaluate(_FRAMES_A_SECOND)
    page.click("#play")
    searching = until_painted(lambda: page.fill("#search", "r12"))
    choosing = until_painted(lambda: page.select_option("#vehicle", "3"))
    page.close()
    seconds = (f"{one:.2f}" for one in (opening, choosing, searching))
    return [f"{path.stat().st_size / 1e6:.1f}", f"{frames:.0f}", *seconds]


def main() -> None:
    """Plan each day briefly, and open its report."""
    rows = []
    with tempfile.TemporaryDirectory() as out, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_QUIET)
        for name, files in _DAYS.items():
            roads, stops, requests, fleet = (data(f"porto/{one}") for one in files)
            run_drt(
                "plan", roads=roads, stops=stops, requests=requests, fleet=fleet,
                traffic=data("porto/traffic.csv"), time_limit=10, out=out,
            )  # fmt: skip
            rows.append([name, *measure(browser, Path(out) / "report.html")])
    header = "MB", "Frames a second, playing", "Opening, s", "Choosing a vehicle, s", "A search, s"
    record("report", table(["Requests", *header], rows), "playwright")


if __name__ == "__main__":
    main()
