import os
import shutil

import pytest
from playwright.sync_api import Error, sync_playwright

OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]


@pytest.fixture(scope="package")
def browser():
    found = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    with sync_playwright() as playwright:
        try:
            launched = playwright.chromium.launch(executable_path=found, args=OFFLINE)
        except Error:
            if os.environ.get("CI"):
                raise
            pytest.skip("no Chromium: install it, or run `playwright install chromium`")
        yield launched
        launched.close()


@pytest.fixture
def visit(browser):
    """Opens a page. Any console message, error, dialog or request for something else fails the test."""
    trouble, page = [], browser.new_page(viewport={"width": 1400, "height": 1000})
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda happened: trouble.append(str(happened)))
    page.on(
        "request",
        lambda request: (
            request.is_navigation_request() or request.url.startswith(("data:", "blob:")) or trouble.append(request.url)
        ),
    )
    page.set_default_timeout(30_000)

    def open_page(path):
        page.goto(path.as_uri())
        if page.locator("#round").count():
            page.locator("#round", has_text="Round 0").wait_for()
        return page

    yield open_page
    page.close()
    assert not trouble
