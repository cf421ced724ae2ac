"""GML, Pajek and NetworkX's lists of edges with attributes, each as a table of its edges."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from ....errors import InputError
from ...containers.unpacking import check_expansion
from ...source import Source
from ..table import Table, table_of_records

NODE_BYTES = 500  # in memory

_GML_MANTISSA = re.compile(r'"[^"]*"|#.*|(?<![\w.])(\d+)(?=[eE][-+]?\d)')  # strings and comments match to be skipped


def table_of_graph(source: Source, format: str, graph: Any) -> Table:
    defaults = graph.graph.get("edge_default", {}) if format == "GraphML" else {}
    rows = [{**defaults, **data, "source": one, "target": other} for one, other, data in graph.edges(data=True)]
    return replace(table_of_records(source, format, rows, "edge"), nodes=[str(node).strip() for node in graph])


@contextmanager
def errors_as_input_error(source: Source, format: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # the libraries pass on whatever a parser or a conversion raises
        line = re.search(r"line \d+", str(error).lower())
        raise source.error(
            f"this is no readable {format} ({str(error)[:200]}). Export it again, or as a list of edges.",
            line[0] if line else "",
        ) from error


def read_gml(source: Source, text: bytes) -> Table:
    """Read a GML graph. A node is called by its label if each has its own, and else by its id."""
    import networkx as nx

    # NetworkX refuses an edge that stands twice, unless the graph says that it may.
    document = re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", text.decode(), count=1)
    # It also needs a point before an exponent, and reads 1e-05 as 1 followed by a key "e".
    document = _GML_MANTISSA.sub(lambda found: f"{found[1]}.0" if found[1] else found[0], document)
    with errors_as_input_error(source, "GML"):
        graph = nx.parse_gml(document, label=None)  # pyright: ignore[reportArgumentType]
        labels = {node: str(data.get("label", "")).strip() for node, data in graph.nodes(data=True)}
        if len(set(labels.values()) - {""}) == len(graph):
            graph = nx.relabel_nodes(graph, labels)
    return table_of_graph(source, "GML", graph)


def read_pajek(source: Source, text: bytes) -> Table:
    import networkx as nx

    lines = [line for line in map(str.strip, text.decode().splitlines()) if line and not line.startswith("%")]
    with errors_as_input_error(source, "Pajek"):
        count, vertices, edges = _pajek_sections(source, lines)
        graph = nx.parse_pajek([f"*vertices {count}", *vertices, *edges])
    if len(graph) != count:
        source.warn(f"it declares {count:,} vertices, and has {len(graph):,}. Vertices of one label are one node.")
    return table_of_graph(source, "Pajek", graph)


def _pajek_sections(source: Source, lines: list[str]) -> tuple[int, list[str], list[str]]:
    """The number of vertices, their lines and the edges' lines.

    They are in the one form that NetworkX reads rightly: every vertex listed, then one section of pairs.
    """
    count, section, listed, edges = 0, "", {}, ["*edges"]
    for line in lines:
        first, *rest = line.split()
        if first.startswith("*"):
            section = first.lower()
            count = int(rest[0]) if section == "*vertices" else count
        elif section == "*vertices" and rest:
            listed[int(first)] = line
        elif section in ("*edgeslist", "*arcslist"):
            edges += [f"{first} {other}" for other in rest]
        elif section in ("*edges", "*arcs") and rest:
            edges.append(line)
        elif section != "*vertices":
            raise ValueError(f"{line[:40]!r} in {section or 'no section'} is not read")
    check_expansion(source.path, sum(map(len, lines)), count * NODE_BYTES)
    return count, [listed.get(number, f"{number} {number}") for number in range(1, count + 1)], edges


def read_edge_list(source: Source, text: bytes) -> Table:
    import networkx as nx

    lines = [line for line in map(str.strip, text.decode().splitlines()) if line and not line.startswith("#")]
    with errors_as_input_error(source, "NetworkX edge list"):
        mark = re.search(r"([,;\t ])\{", lines[0])
        separator = mark[1] if mark and mark[1] != " " else None
        graph = nx.parse_edgelist(lines, comments=None, delimiter=separator, create_using=nx.MultiGraph)  # pyright: ignore
        if graph.number_of_edges() < len(lines):
            raise ValueError("a line has fewer than two nodes")
    return table_of_graph(source, "NetworkX edge list", graph)
