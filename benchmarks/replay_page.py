"""The replay page of `week`: its size, and the time until a browser has drawn it."""

import sys
import tempfile
import time
from pathlib import Path

from measuring import show
from playwright.sync_api import Browser, sync_playwright

import cellcache

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from chromium import launch


def opening_seconds(browser: Browser, path: Path) -> float:
    page = browser.new_page(viewport={"width": 1440, "height": 900})
    started = time.perf_counter()
    page.goto(path.as_uri())
    page.locator("body:not([aria-busy])").wait_for()
    page.evaluate("new Promise(requestAnimationFrame)")
    seconds = time.perf_counter() - started
    page.close()
    return seconds


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        path, browser = Path(folder, "week.html"), launch(playwright)
        for policies in ("gossip", "cooperative,popular"):
            cellcache.watch("week", out=path, policies=policies)
            show(f"megabytes of the page of week, {policies}", path.stat().st_size / 1e6, "with lru", at_most=10)
            slowest = max(opening_seconds(browser, path) for _ in range(3))
            show("seconds until it is drawn", slowest, "the slowest of three", at_most=3)
