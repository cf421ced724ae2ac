"""The lab: the time from a click to the new run on the page, against that of recording the same run."""

import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from measuring import best_seconds, show
from playwright.sync_api import Page, sync_playwright

import cellcache

ROOT = Path(__file__).parents[1]
sys.path.append(str(ROOT / "tests"))
from chromium import launch  # noqa: E402
from labs import answered, serving  # noqa: E402

CASES = (  # scenario, policy, the act's button
    (ROOT / "examples" / "demo.toml", "social-matching", "crash"),
    (ROOT / "examples" / "demo.toml", "social-matching", "loss"),
    ("helpers", "helper-matching", "restart"),
    ("city", "gossip", "partition"),
)


def answering_seconds(page: Page, act: str) -> float:
    """Make the act in round 11, and wait until its run is drawn."""
    page.fill("#slider", "10")
    page.fill("#lab-agents", "s3")
    started = time.perf_counter()
    page.evaluate("act => document.querySelector(`#lab [value=${act}]`).click()", act)
    page.wait_for_function("() => document.getElementById('lab').ariaBusy === 'false'")
    page.evaluate("new Promise(requestAnimationFrame)")
    return time.perf_counter() - started


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        saved, browser = Path(folder, "saved.toml"), launch(playwright)
        for scenario, policy, act in CASES:
            page = browser.new_page(viewport={"width": 1440, "height": 900}, reduced_motion="reduce")
            with serving(scenario, {"faults.loss": 0.1}, policy) as server:
                page.goto(server.address)
                answers_s, records_s = [], []
                for _ in range(3):
                    answers_s.append(answering_seconds(answered(page), act))
                    saved.write_text(server.lab.latest.scenario)
                    records_s += best_seconds(partial(cellcache.record, saved), repeats=1)
                    page.click("#lab-acts button")
                    answered(page)
            answer_s, record_s = min(answers_s), min(records_s)
            what = f"answering {act} for {policy} on {Path(scenario).stem}, over recording that run"
            show(what, answer_s / record_s, f"{answer_s:.2f} s against {record_s:.2f} s", at_most=2)
            page.close()
