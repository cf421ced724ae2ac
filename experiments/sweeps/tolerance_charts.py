"""Charts of the share of a measure that is kept along an axis: curves, and heat maps with a contour."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from ..figures.charts import Chart, label_of
from ..figures.labels import Labels
from .charting import _caution, _fills_a_map, _groups, _heat, _limited, _panels, _varied
from .doubts import FEW
from .formatting import in_readable_units, measures_with_doubt
from .tolerance import KEPT, ToleranceAnalysis


def tolerance_charts(
    analysis: ToleranceAnalysis, summary: pd.DataFrame, labels: Labels | None = None
) -> Iterator[Chart]:
    """Curves of the share kept, with a line at the share asked for; with a second axis, also heat maps.

    `summary` is that of the analysed sweep. There is no chart if no share could be told.
    """
    rows = pd.DataFrame(analysis.kept)
    if rows.empty or not rows[KEPT].notna().to_numpy().any():
        return
    along, others, share = analysis.along, _varied(rows, analysis.others), analysis.share
    default = in_readable_units(summary)[1]
    named = (labels or Labels({})).with_default(lambda name: "share kept" if name == KEPT else default(name))
    name, title = f"{analysis.measure.replace('_', '-')}-kept", f"Share kept of {named(analysis.measure)}"
    caution = _caution(summary, few=bool(measures_with_doubt(rows, [KEPT], FEW)))
    curves = _panels(rows, along, others, KEPT, named)
    yield _limited(name, title, [replace(panel, contour=share) for panel in curves], caution)
    if others and _fills_a_map(rows, [along, others[0]]):
        maps = [
            replace(_heat(label_of(traits), part, rows, along, others[0], KEPT, named), contour=share)
            for traits, part in _groups(rows, ["policy", *others[1:]], named)
        ]
        yield _limited(f"{name}-map", f"{title}, over two axes", maps, caution)
