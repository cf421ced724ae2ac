"""What the readers make of one file."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ...errors import InputError, unknown
from ...readers import Catalogue, Friendships, Positions, Tracks
from ...world.inputs import read_part
from .layers import Draft

TABLES = {
    "stations": "stations",
    "users": "users",
    "requests": "demand",
    "social": "social",
    "library": "library",
    "tracks": "mobility",
}
FIRST_ROWS = 3


def inspect_file(kind: str, options: dict[str, Any]) -> dict[str, Any]:
    """Read a file, and say how it was understood. `options` are the keys of the table that would read it."""
    if kind not in TABLES:
        raise InputError(f"--as: {unknown('kind of file', kind, TABLES)}")
    if isinstance(options.get("file"), list) and kind != "tracks":
        raise InputError(f"--as {kind} takes one file. Only tracks may be several")
    table = TABLES[kind]
    content = read_part(table, getattr(Draft().updated({table: options}).check().settings, table))
    return asdict(content.reading) | _figures(content)


def _figures(content: Any) -> dict[str, Any]:
    if isinstance(content, Positions):
        first_ids = list((content.ids or ())[:FIRST_ROWS])
        return {"count": len(content.coordinates), **_extent(content), "first_ids": first_ids}
    if isinstance(content, Tracks):
        return _track_figures(content)
    if isinstance(content, Friendships):
        return {"nodes": len(content.graph), "edges": content.graph.number_of_edges()}
    figures = {"total_mb": None if content.sizes_mb is None else float(np.nansum(content.sizes_mb))}
    if isinstance(content, Catalogue):
        categories = None if content.categories is None else len(set(content.categories) - {""})
        return {
            "count": len(content.ids),
            "categories": categories,
            "first_ids": list(content.ids[:FIRST_ROWS]),
        } | figures
    return {
        "requests": len(content.files) if content.plays is None else int(content.plays.sum()),
        "rows": len(content.files),
        "users": len(content.user_ids),
        "files": len(content.file_ids),
        "span_s": None if content.times_s is None else float(content.times_s[-1] - content.times_s[0]),
        "first_files": [content.file_ids[file] for file in content.files[:FIRST_ROWS]],
    } | figures


def _extent(places: Positions | Tracks) -> dict[str, Any]:
    corners = [*places.coordinates.min(axis=0).tolist(), *places.coordinates.max(axis=0).tolist()]
    return {"unit": "degrees" if places.geographic else "metres", "bounding_box": corners}


def _track_figures(tracks: Tracks) -> dict[str, Any]:
    gaps_s = np.delete(np.diff(tracks.times_s), tracks.starts[1:-1] - 1)  # none from one user to the next
    return {
        "users": len(tracks.user_ids),
        "fixes": len(tracks.times_s),
        "span_s": float(np.ptp(tracks.times_s)),
        **_extent(tracks),
        "median_gap_s": float(np.median(gaps_s)) if len(gaps_s) else None,
        "longest_gap_s": float(gaps_s.max()) if len(gaps_s) else None,
        "first_ids": list(tracks.user_ids[:FIRST_ROWS]),
    }
