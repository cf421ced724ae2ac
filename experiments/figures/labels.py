"""A user's own words for the axes and curves of a figure."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ...errors import InputError, unknown
from ...simulator.measures.formatting import axis_value, label
from .charts import Chart, Panel, Series, Sheet

_CHOSEN_UNIT = re.compile(r"\(([kMGTP]B)\)$")  # goes by the size of the values, so the user cannot know it


@dataclass(frozen=True)
class Labels:
    own: Mapping[str, str]
    usual: Callable[[str], str] = label

    @classmethod
    def checked(cls, own: Mapping[str, str] | None, known: Collection[str]) -> "Labels":
        own = _as_texts(own)
        for name in own:
            if name not in known:
                raise InputError(f"labels: {unknown('name', name, known)}")
        if twice := [text for text in own.values() if text and list(own.values()).count(text) > 1]:
            raise InputError(f"labels: {twice[0]!r} is given to two things, which could not be told apart")
        return cls(own)

    @classmethod
    def of_texts(cls, own: Mapping[str, str] | None, texts: Collection[str]) -> "Labels":
        """For finished charts, which have only texts. A measure or a key stands for its usual one."""
        by_text = {label(name) if label(name) in texts else name: text for name, text in _as_texts(own).items()}
        return cls.checked(by_text, texts)

    def over(self, usual: Callable[[str], str]) -> "Labels":
        return replace(self, usual=usual)

    def __call__(self, name: str) -> str:
        """Of a measure or a key."""
        usual = self.usual(name)
        text, unit = self.own.get(name, usual), _CHOSEN_UNIT.search(usual)
        return f"{text} {unit[0]}" if unit and unit[1] not in text else text

    def value(self, value: Any) -> str:
        """Of a policy, or another value of a key."""
        text = axis_value(value)
        if isinstance(value, float) and abs(float(text) - value) > 1e-12 * abs(value):
            text = f"{value:.12g}"  # rounded, it might be another curve's label
        return self.own.get(text, text)

    def applied(self, figure: Chart | Sheet) -> Chart | Sheet:
        return figure if isinstance(figure, Sheet) else replace(figure, panels=[*map(self._panel, figure.panels)])

    def _panel(self, panel: Panel) -> Panel:
        title, x_label, y_label = map(self.value, (panel.title, panel.x_label, panel.y_label))
        return replace(panel, title=title, x_label=x_label, y_label=y_label, series=[*map(self._series, panel.series)])

    def _series(self, series: Series) -> Series:
        x = [self.value(value) if isinstance(value, str) else value for value in series.x]
        return replace(series, label=", ".join(map(self.value, series.label.split(", "))), x=x)


def texts_of(figures: Iterable[Chart | Sheet]) -> set[str]:
    """Those that can be replaced."""
    panels = [panel for figure in figures if isinstance(figure, Chart) for panel in figure.panels]
    curves = {part for panel in panels for one in panel.series for part in one.label.split(", ")}
    return (curves | {text for panel in panels for text in (panel.title, panel.x_label, panel.y_label)}) - {""}


def _as_texts(own: Mapping[str, str] | None) -> dict[str, str]:
    if not isinstance(own, Mapping | None):
        raise InputError(f"labels must be a dict such as {{'hit_ratio': 'Hit probability'}}, not {own!r}")
    return {str(name): str(text) for name, text in (own or {}).items()}
