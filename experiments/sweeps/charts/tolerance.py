"""Charts of the share of a measure that is kept along an axis: curves, and heat maps with a contour."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ...figures.charts import Chart
from ...figures.labels import Labels
from ..estimates.doubts import FEW
from ..estimates.tolerance import KEPT, ToleranceAnalysis
from ..formatting import in_readable_units, measures_with_doubt
from .means import caution_of, curve_panels, fills_a_map, heat_panels, limited_chart, varied_axes


def tolerance_charts(
    analysis: ToleranceAnalysis, summary: pd.DataFrame, labels: Labels | None = None
) -> Iterator[Chart]:
    """Curves of the share kept, with a line at the share asked for; with a second numeric axis, also heat maps.

    `summary` is that of the analysed sweep. There is no chart if no share could be told.
    """
    rows = pd.DataFrame(analysis.kept)
    if rows.empty or not rows[KEPT].notna().to_numpy().any():
        return
    along, others, share = analysis.along, varied_axes(rows, analysis.others), analysis.share
    default = in_readable_units(summary)[1]
    named = (labels or Labels({})).with_default(lambda name: "share kept" if name == KEPT else default(name))
    name, title = f"{analysis.measure.replace('_', '-')}-kept", f"Share kept of {named(analysis.measure)}"
    caution = caution_of(summary, few=bool(measures_with_doubt(rows, [KEPT], FEW)))
    curves = curve_panels(rows, along, others, KEPT, named)
    yield limited_chart(name, title, [replace(panel, contour=share) for panel in curves], caution)
    # A contour runs between the rows of a map, and nothing lies between categories.
    numeric = bool(others) and rows[others[0]].dtype.kind in "if" and np.isfinite(rows[others[0]]).all()
    if numeric and fills_a_map(rows, [along, others[0]]):
        maps = [replace(panel, contour=share) for panel in heat_panels(rows, along, others, KEPT, named)]
        yield limited_chart(f"{name}-map", f"{title}, over two axes", maps, caution)
