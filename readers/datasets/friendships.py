"""Social graphs: lists of friendships, of trust or of contacts."""

import numpy as np

from ...arrays import Floats, Ints
from ..columns.identifiers import blank_rows, encode_ids, filled_in
from ..columns.quantities import numbers
from ..columns.roles import Roles, read_columns, reading_of
from ..columns.unused import warn_of_unused
from ..ids import id_order
from ..records import Friendships
from ..source import ColumnChoices, PathOrFrame, Source
from ..tables.headers import is_numeric
from ..tables.table import Column
from .edge_roles import infer_edge_roles, warn_of_times_as_weights

_SPELLINGS = {
    "source": [
        "source sourceid src from fromid fromnode fromnodeid node1 nodea user1 usera userid1 user1id id1"
        " truster trustor follower followerid",
        "userid user",
    ],
    "target": [
        "target targetid dst dest destination to toid tonode tonodeid node2 nodeb node_b user2 userb user_b"
        " userid2 user2id id2 trustee followee followeeid",
        "friendid friend",
    ],
    "weight": ["weight", "trust trustvalue strength closeness", "value rating score sign"],
}


def read_friendships(
    path: PathOrFrame,
    columns: ColumnChoices | None = None,
    *,
    format: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
) -> Friendships:
    """Read a graph as undirected. Its edges have a `weight` if the file has weights."""
    import networkx as nx

    source = Source(path, "social", columns or {}, format, encoding, separator)
    found = read_columns(source, Roles(_SPELLINGS, [("source", "target")], infer_edge_roles))
    table = found["source"].table
    ends = [encode_ids(found[role]) for role in ("source", "target")]
    ids = sorted({*ends[0][0], *ends[1][0], *table.nodes}, key=id_order)
    index_of = {name: index for index, name in enumerate(ids)}
    pairs = np.column_stack([np.array([index_of[name] for name in names])[codes] for names, codes in ends])
    weights = _weights(found["weight"]) if "weight" in found else np.ones(len(pairs))
    if table.names is None and "weight" in source.guessed:
        warn_of_times_as_weights(found["weight"], pairs, weights)
    pairs, weights = _simple_edges(source, pairs, weights)
    graph = nx.Graph()
    graph.add_nodes_from(ids)
    for (one, other), weight in zip(pairs.tolist(), weights.tolist(), strict=True):
        graph.add_edge(ids[one], ids[other], **({"weight": weight} if "weight" in found else {}))
    warn_of_unused(table, {role: column.index for role, column in found.items()}, ["weight"])
    if table.names is None and not table.header_place and not any(is_numeric(cells[0]) for cells in table.sample):
        source.warn("read as an edge. If this row is a header, call its columns source and target.", table.place(0))
    return Friendships(graph, reading_of(found))


def _weights(column: Column) -> Floats:
    if len(blank := blank_rows(column)):
        if not column.table.nodes:  # a graph format leaves out the weights that are 1
            column.table.source.counts["edges_without_weight"] += len(blank)
        column = filled_in(column, "1")
    return numbers(column)


def _simple_edges(source: Source, pairs: Ints, weights: Floats) -> tuple[Ints, Floats]:
    """Reduce edges to each pair once and in order, with its largest weight. Loops and distrust are left out."""
    is_loop = pairs[:, 0] == pairs[:, 1]
    kept = ~is_loop & (weights > 0)
    distinct, which = np.unique(np.sort(pairs[kept], axis=1), axis=0, return_inverse=True)
    largest = np.zeros(len(distinct))
    np.maximum.at(largest, which.ravel(), weights[kept])
    source.counts["self_loops"] += int(is_loop.sum())
    source.counts["edges_without_positive_weight"] += int((~is_loop & ~kept).sum())
    source.counts["repeated_edges"] += int(kept.sum()) - len(distinct)
    return distinct, largest
