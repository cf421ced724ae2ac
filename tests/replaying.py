"""Using the replay page as a reader does, for the browser tests."""

import pytest

PHONE = (390, 844)
COMPARED = {"compare": True, "set": {"faults.loss": 0.4}}
TIMED = {"time.period_s": 900, "demand.requests": 400, "mobility.model": "random-waypoint"}
RED, AMBER, REACH = (196, 22, 28), (230, 159, 0), (86, 180, 233)

COUNT_PIXELS = """(canvas, colour) => {
  const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
  copy.drawImage(canvas, 0, 0);
  const { data } = copy.getImageData(0, 0, canvas.width, canvas.height);
  const near = (at, channel) => Math.abs(data[at + channel] - colour[channel]) < 12;
  let count = 0;
  for (let at = 0; at < data.length; at += 4) {
    count += data[at + 3] > 0 && near(at, 0) && near(at, 1) && near(at, 2);
  }
  return count;
}"""
CLICK_AND_READ = """(button) => {
  const [written, { fillText }] = [new Set(), CanvasRenderingContext2D.prototype];
  CanvasRenderingContext2D.prototype.fillText = function (text, ...where) {
    written.add(text);
    fillText.call(this, text, ...where);
  };
  button.click();
  CanvasRenderingContext2D.prototype.fillText = fillText;
  return [...written];
}"""


def canvas(page):
    return page.locator("#picture canvas")


def pixels(page, colour):
    return canvas(page).evaluate(COUNT_PIXELS, list(colour))


def picture(page):
    return canvas(page).evaluate("canvas => canvas.toDataURL()")


def view(page, title):
    page.locator("#views button", has_text=title).click()


def written(page, title):
    """Opens a view, and returns the texts that it draws."""
    return page.locator("#views button", has_text=title).evaluate(CLICK_AND_READ)


def go_to(page, step):
    if page.is_visible("#option-skip"):
        page.uncheck("#option-skip input")
    page.fill("#slider", str(step))


def table_row(page, run=0):
    cells = page.locator(".run").nth(run).locator("[data-measure]")
    return dict(cells.evaluate_all("cells => cells.map((cell) => [cell.dataset.measure, cell.textContent])"))


def assert_table_row(page, result, run=0):
    shown = {name: text for name, text in table_row(page, run).items() if text != "–"}
    assert {"expected_hit_ratio", "messages"} <= shown.keys()
    for name, text in shown.items():
        if text.endswith("%"):
            assert float(text[:-1]) == pytest.approx(100 * result[name], abs=0.051)
        else:
            assert text == f"{result[name]:,}"


def inspect(page, name):
    if page.is_hidden("#inspector"):
        page.click("#inspect")
    page.fill("#agent", name)


def holdings(page, name):
    inspect(page, name)
    return page.locator("#holds button").all_text_contents()


def ask(page, name, other):
    inspect(page, name)
    return answer(page, other)


def answer(page, other):
    page.fill("#other", other)
    return page.text_content("#answer")
