import os

import pytest
from chromium import launch
from playwright.sync_api import Error, sync_playwright

import cellcache


@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        try:
            launched = launch(playwright)
        except Error:
            if os.environ.get("CI"):
                raise
            pytest.skip("no Chromium: install it, or run `playwright install chromium`")
        yield launched
        launched.close()


@pytest.fixture(scope="module")
def tab(browser):
    """With a list of its console messages, errors, dialogs and requests for anything but a page."""
    trouble, page = [], browser.new_page()
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda happened: trouble.append(str(happened)))
    page.on(
        "request",
        lambda request: (
            request.is_navigation_request() or request.url.startswith(("data:", "blob:")) or trouble.append(request.url)
        ),
    )
    page.set_default_timeout(30_000)
    yield page, trouble
    page.close()


@pytest.fixture
def visit(tab):
    """Opens a page. Any console message, error, dialog or request for something else fails the test."""
    page, trouble = tab
    trouble.clear()

    def open_page(path, size=(1440, 900), motion=False):
        page.set_viewport_size({"width": size[0], "height": size[1]})
        page.emulate_media(media="screen", reduced_motion="no-preference" if motion else "reduce")
        page.goto(path.as_uri())
        page.locator("body:not([aria-busy])").wait_for(state="attached")
        return page

    yield open_page
    page.evaluate("0")  # whatever the page has reported arrives before the answer
    assert not trouble


@pytest.fixture(scope="package")
def replay(tmp_path_factory):
    """Gives the replay page for the arguments of `watch`, and writes each only once."""
    pages = {}

    def page_of(scenario, **options):
        key = repr((scenario, options))
        if key not in pages:
            pages[key] = tmp_path_factory.mktemp("replay") / "page.html"
            cellcache.watch(scenario, out=pages[key], **options)
        return pages[key]

    return page_of
