"""Saves and loads findings in version 2: as data, so that a report needs neither a study's design nor its sweeps."""

import json
import re
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ....errors import InputError
from ....simulator.safe_writing import write_text
from ...figures.charts import Chart, Panel, Series, TableFigure
from .rows import KEYS

NAME = re.compile(r"\w[\w-]*")  # of a study, a run or a figure: each becomes part of a file's name


@dataclass(frozen=True)
class StoredFindings:
    summary: str
    claims: list[dict[str, Any]]  # the rows of claims.json
    figures: list[Chart | TableFigure]
    trials: list[str] = field(default_factory=list)  # what a robust verdict has survived


def save(path: Path, findings: StoredFindings) -> None:
    write_text(path, json.dumps(asdict(findings), ensure_ascii=False, default=lambda array: array.tolist()))


def load(path: Path) -> StoredFindings:
    try:
        content = json.loads(path.read_bytes())
        claims = [{key: row[key] for key in KEYS} for row in content["claims"]]
        figures = [_figure(figure) for figure in content["figures"]]
        return StoredFindings(content["summary"], claims, figures, content["trials"])
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        raise InputError(f"{path} is missing or damaged: run that study again") from None


def _figure(figure: dict[str, Any]) -> Chart | TableFigure:
    if not NAME.fullmatch(figure["name"]):
        raise ValueError(figure["name"])
    if "rows" in figure:
        return TableFigure(**figure)
    panels = [replace(Panel(**panel), series=[_series(one) for one in panel["series"]]) for panel in figure["panels"]]
    return replace(Chart(**figure), panels=panels)


def _series(series: dict[str, Any]) -> Series:
    mean, half_width = (np.array(series[name], dtype=float) for name in ("mean", "half_width"))
    bounds = tuple(np.array(series["bounds"], dtype=float)) if series.get("bounds") else None
    traits = tuple((key, value) for key, value in series.get("traits", ()))
    return replace(Series(**series), mean=mean, half_width=half_width, bounds=bounds, traits=traits)
