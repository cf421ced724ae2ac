"""Breaks a text into lines that fit a width, as measured in its font."""

import re
from collections.abc import Iterator

from matplotlib.cbook import is_math_text
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

from .canvas import drawable

HINTING = 1.04  # by which letters in pixels can be wider than their outlines
_WORD = re.compile(r"(?:\$[^$]*\$|\S)+")  # a formula is not broken at its spaces
_SYLLABLE = re.compile(r"[^-._/]*[-._/]+|[^-._/]+")


def text_width_in(text: str, font: FontProperties) -> float:
    lines = [drawable(line) for line in text.split("\n")]
    widths_pt = (text_to_path.get_text_width_height_descent(line, font, is_math_text(line))[0] for line in lines)
    return HINTING * max(widths_pt) / 72


def wrapped(text: str, width_in: float, font: FontProperties) -> str:
    """The text as Matplotlib can draw it, with a line break wherever a line would be wider than `width_in`."""
    if text_width_in(text, font) <= width_in:
        return drawable(text)
    lines = []
    for paragraph in text.split("\n"):
        lines.append("")
        for piece in _pieces(paragraph, width_in, font):
            if lines[-1] and text_width_in((lines[-1] + piece).rstrip(), font) > width_in:
                lines.append("")
            lines[-1] += piece
    return "\n".join(drawable(line.rstrip()) for line in lines)


def set_wrapped(artist: Text, text: str, width_in: float) -> None:
    artist.set_text(wrapped(text, width_in, artist.get_fontproperties()))


def _pieces(text: str, width_in: float, font: FontProperties) -> Iterator[str]:
    """The words of a text. One that is too wide is split after its punctuation, or else into letters."""
    for word in _WORD.findall(text):
        if "$" in word or text_width_in(word, font) <= width_in:
            yield word + " "
            continue
        for part in _SYLLABLE.findall(word + " "):
            yield from [part] if text_width_in(part, font) <= width_in else part
