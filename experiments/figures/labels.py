"""A user's own words for the axes and curves of a figure."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ...errors import InputError, unknown
from ...simulator.measures.formatting import axis_value, label
from .charts import Chart, Panel, Series, TableFigure

_CHOSEN_UNIT = re.compile(r"\(([kMGTP]B)\)$")  # goes by the size of the values, so the user cannot know it


@dataclass(frozen=True)
class Labels:
    """The texts of a figure: the user's `custom` ones by name, and else the `default`."""

    custom: Mapping[str, str]
    default: Callable[[str], str] = label

    @classmethod
    def checked(cls, custom: Mapping[str, str] | None, known: Collection[str]) -> "Labels":
        custom = _as_texts(custom)
        for name in custom:
            if name not in known:
                raise InputError(f"labels: {unknown('name', name, known)}")
        if twice := [text for text in custom.values() if text and list(custom.values()).count(text) > 1]:
            raise InputError(f"labels: {twice[0]!r} is given to two things, which could not be told apart")
        return cls(custom)

    @classmethod
    def for_texts(cls, custom: Mapping[str, str] | None, texts: Collection[str]) -> "Labels":
        """Labels for finished charts, which have only texts. A measure or a key stands for its default text."""
        by_text = {label(name) if label(name) in texts else name: text for name, text in _as_texts(custom).items()}
        return cls.checked(by_text, texts)

    def with_default(self, default: Callable[[str], str]) -> "Labels":
        return replace(self, default=default)

    def __call__(self, name: str) -> str:
        """The label of a measure or a key."""
        default = self.default(name)
        text, unit = self.custom.get(name, default), _CHOSEN_UNIT.search(default)
        return f"{text} {unit[0]}" if unit and unit[1] not in text else text

    def value(self, value: Any) -> str:
        """The label of a policy, or of another value of a key."""
        text = axis_value(value)
        if isinstance(value, float) and abs(float(text) - value) > 1e-12 * abs(value):
            text = f"{value:.12g}"  # rounded, it might be another curve's label
        return self.custom.get(text, text)

    def apply_to(self, figure: Chart | TableFigure) -> Chart | TableFigure:
        return figure if isinstance(figure, TableFigure) else replace(figure, panels=[*map(self._panel, figure.panels)])

    def _panel(self, panel: Panel) -> Panel:
        title, x_label, y_label = map(self.value, (panel.title, panel.x_label, panel.y_label))
        return replace(panel, title=title, x_label=x_label, y_label=y_label, series=[*map(self._series, panel.series)])

    def _series(self, series: Series) -> Series:
        x = [self.value(value) if isinstance(value, str) else value for value in series.x]
        return replace(series, label=", ".join(map(self.value, series.label.split(", "))), x=x, traits=())


def texts_of(figures: Iterable[Chart | TableFigure]) -> set[str]:
    """The texts of these figures that a user's labels can replace."""
    panels = [panel for figure in figures if isinstance(figure, Chart) for panel in figure.panels]
    curves = {part for panel in panels for one in panel.series for part in one.label.split(", ")}
    return (curves | {text for panel in panels for text in (panel.title, panel.x_label, panel.y_label)}) - {""}


def _as_texts(custom: Mapping[str, str] | None) -> dict[str, str]:
    if not isinstance(custom, Mapping | None):
        raise InputError(f"labels must be a dict such as {{'hit_ratio': 'Hit probability'}}, not {custom!r}")
    return {str(name): str(text) for name, text in (custom or {}).items()}
