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
def errors_as_input_error(source: Source, format: str, added_lines: int = 0) -> Iterator[None]:
    """Turn a library's error into a refusal. It was given the file with `added_lines` more lines at the top."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # the libraries pass on whatever a parser or a conversion raises
        cause = re.sub(r"(?i)(?<=line )\d+", lambda number: str(int(number[0]) - added_lines), str(error)[:200])
        line = re.search(r"line \d+", cause.lower())
        raise source.error(
            f"this is no readable {format} ({cause}). Export it again, or as a list of edges.",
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
    count, first_mode, section, listed, edges = 0, 0, "", {}, ["*edges"]
    matrices: list[list[str]] = []
    for line in lines:
        first, *rest = line.split()
        if first.startswith("*"):
            section = first.lower()
            if section == "*vertices":
                count, first_mode = int(rest[0]), int(rest[1]) if rest[1:] and rest[1].isdecimal() else 0
            elif section == "*matrix":
                matrices.append([])
        elif section == "*matrix":
            matrices[-1] += [first, *rest]
        elif section == "*vertices" and rest:
            listed[int(first)] = line
        elif section in ("*edgeslist", "*arcslist"):
            edges += [f"{first} {other}" for other in rest]
        elif section in ("*edges", "*arcs") and rest:
            edges.append(line)
        elif section != "*vertices":
            raise ValueError(f"{line[:40]!r} in {section or 'no section'} is not read")
    check_expansion(source.path, sum(map(len, lines)), count * NODE_BYTES)
    edges += [edge for cells in matrices for edge in _pajek_matrix_edges(cells, count, first_mode)]
    return count, [listed.get(number, f"{number} {number}") for number in range(1, count + 1)], edges


def _pajek_matrix_edges(cells: list[str], count: int, first_mode: int) -> list[str]:
    """The lines of the edges in a *Matrix. In a two-mode network, its rows are the `first_mode` first vertices."""
    height, width = first_mode or count, count - first_mode
    if len(cells) != height * width:
        raise ValueError(f"its *Matrix has {len(cells):,} numbers, where {height:,} rows of {width:,} are due")
    return [f"{n // width + 1} {first_mode + n % width + 1} {cell}" for n, cell in enumerate(cells) if float(cell)]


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
