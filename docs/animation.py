"""Makes the README's animation in a lab on the demo: python docs/animation.py"""

import io
import sys
from collections.abc import Iterator
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, sync_playwright

ROOT = Path(__file__).parents[1]
sys.path.append(str(ROOT / "tests"))
from chromium import launch  # noqa: E402
from labs import answered, serving  # noqa: E402

WINDOW, SCALE = {"width": 1440, "height": 900}, 0.7
STRIDE, FRAME_MS, COLOURS = 2, 150, 96
CRASH_ROUND = 44


def set_up_frames(page: Page) -> Iterator[int]:
    """Sets up each frame in turn, and yields for how many milliseconds it is shown."""
    page.evaluate("document.querySelector('#option-skip input').click()")
    yield from play(page, 6, CRASH_ROUND)
    page.click("#picture canvas", position={"x": 270, "y": 45})
    yield 1200
    page.locator("[value=crash]").evaluate("button => button.style.outline = '4px solid #c4161c'")
    yield 1000
    page.locator("[value=crash]").evaluate("button => { button.style.outline = ''; button.click() }")
    answered(page).fill("#slider", str(CRASH_ROUND + 1))
    yield 1400
    yield from play(page, CRASH_ROUND + 2, int(page.get_attribute("#slider", "max") or 0), 2 * STRIDE)
    yield 3000


def play(page: Page, first: int, last: int, stride: int = STRIDE) -> Iterator[int]:
    for stop in *range(first, last, stride), last:
        page.fill("#slider", str(stop))
        yield FRAME_MS


def screenshot(page: Page) -> Image.Image:
    page.evaluate("document.activeElement.blur()")
    return Image.open(io.BytesIO(page.screenshot())).convert("RGB")


def save(frames: list[Image.Image], durations_ms: list[int], path: Path) -> None:
    """Writes the frames as a GIF. They share one palette, so that each stores only what differs from the one before."""
    width, height = frames[0].size
    examples = Image.new("RGB", (width, 2 * height))
    examples.paste(frames[len(frames) // 3])
    examples.paste(frames[-1], (0, height))
    palette = examples.quantize(COLOURS, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(path, save_all=True, append_images=rest, duration=durations_ms, loop=0, optimize=True)


if __name__ == "__main__":
    with serving(ROOT / "examples" / "demo.toml", {"faults.loss": 0.1}) as lab, sync_playwright() as playwright:
        page = launch(playwright).new_page(viewport=WINDOW, device_scale_factor=SCALE, reduced_motion="reduce")
        page.goto(lab.address)
        answered(page)
        durations_ms, frames = zip(
            *((duration_ms, screenshot(page)) for duration_ms in set_up_frames(page)), strict=True
        )
    out = ROOT / "docs" / "replay.gif"
    save(list(frames), list(durations_ms), out)
    print(f"Wrote {out.relative_to(ROOT)}: {out.stat().st_size / 1000:.0f} kB, {sum(durations_ms) / 1000:.1f} s")
