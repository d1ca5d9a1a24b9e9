"""The report's map of who gains against the fixed lines."""

from tests.results.browsing import opened
from tests.transit.feeds import ASKED, plan_with, railway


def test_the_gains_take_turns_with_the_routes_and_list_their_classes(browser, tmp_path):
    requests = f"{ASKED}\nfed,A,K,07:35,\nrefused,C,K,07:55,"
    plan_with(railway(tmp_path), requests, transit_role="feed").save(tmp_path / "out")
    with opened(browser, tmp_path / "out" / "report.html") as page:
        assert "Quicker than the lines" in page.inner_text("#headlines")
        assert page.locator("#key .gains:visible").count() == 0
        page.check("#show-gains")
        classes = page.locator("#key .gains:visible").all_inner_texts()
        assert classes == ["Ride is the only way", "Left to the lines"]
        assert not page.is_checked("#show-routes")
        page.uncheck("#show-gains")
        assert page.is_checked("#show-routes")
