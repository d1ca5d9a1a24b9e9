"""Opening a report in the browser."""

from contextlib import contextmanager


@contextmanager
def opened(browser, path, width=1300):
    """A page that must raise no error and ask for nothing but itself."""
    page, faults = browser.new_page(viewport={"width": width, "height": 900}), []
    page.on("pageerror", faults.append)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.route(
        lambda url: url != path.as_uri(),
        lambda route: (faults.append(route.request.url), route.abort()),
    )
    page.goto(path.as_uri())
    page.wait_for_selector("#opening", state="hidden")
    yield page
    page.close()
    assert faults == []
