"""Makes the README's animation from the demo's replay page: python docs/animation.py"""

import io
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, sync_playwright

import cellcache

ROOT = Path(__file__).parents[1]
sys.path.append(str(ROOT / "tests"))
from chromium import launch  # noqa: E402

WINDOW, SCALE = {"width": 1440, "height": 900}, 0.7
STRIDE, FRAME_MS, COLOURS = 4, 170, 96


def set_up_frames(page: Page) -> Iterator[int]:
    """Sets up each frame in turn, and yields for how many milliseconds it is shown."""
    last = int(page.get_attribute("#slider", "max") or 0)
    for stop in range(12, last - 20, STRIDE):
        page.fill("#slider", str(stop))
        yield FRAME_MS
    page.fill("#slider", str(last))
    yield 1600
    page.select_option("#which-run", "Plain")
    page.click("#picture canvas", position={"x": 300, "y": 60})
    yield 2400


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
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        demo = Path(folder, "replay.html")
        cellcache.watch(ROOT / "examples" / "demo.toml", out=demo, compare=True, set={"faults.loss": 0.3})
        page = launch(playwright).new_page(viewport=WINDOW, device_scale_factor=SCALE, reduced_motion="reduce")
        page.goto(demo.as_uri())
        page.locator("body:not([aria-busy])").wait_for()
        durations_ms, frames = zip(
            *((duration_ms, screenshot(page)) for duration_ms in set_up_frames(page)), strict=True
        )
    out = ROOT / "docs" / "replay.gif"
    save(list(frames), list(durations_ms), out)
    print(f"Wrote {out.relative_to(ROOT)}: {out.stat().st_size / 1000:.0f} kB, {sum(durations_ms) / 1000:.1f} s")
