"""Claims as the rows of `claims.json`."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

KEYS = ("study", "claim", "published", "measured", "interval", "verdict", "reason", "independent", "robust", "caveat")
VERDICTS = ("agrees", "differs", "impossible")
UNJUDGED = "Made by a release that judged neither independence nor robustness."


def claim_row(study: str, claim: Any, dependence: str, fragility: str) -> dict[str, Any]:
    """A claim of any version as a row. It is independent, and robust, unless a reason against that is given."""
    return {
        "study": study,
        "claim": claim.claim,
        "published": claim.published if isinstance(claim.published, str) else _finite(claim.published),
        "measured": _finite(claim.measured.mean),
        "interval": [_finite(claim.measured.low), _finite(claim.measured.high)],
        "verdict": claim.verdict,
        "reason": claim.reason,
        "independent": not dependence,
        "robust": not fragility,
        "caveat": " ".join(dict.fromkeys(filter(None, (dependence, fragility)))),
    }


def tally(rows: Sequence[Mapping[str, Any]]) -> dict[str, str]:
    """For each verdict, how many claims are both independent and robust, of how many."""
    judged, counts = all(row["caveat"] != UNJUDGED for row in rows), {}
    for verdict in VERDICTS:
        both = [row["independent"] and row["robust"] for row in rows if row["verdict"] == verdict]
        counts[verdict] = f"{sum(both) if judged else '?'} of {len(both)}"
    return counts


def _finite(number: float) -> float | None:
    return float(f"{number:.6g}") if math.isfinite(number) else None
