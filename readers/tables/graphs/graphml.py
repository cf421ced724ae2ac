"""GraphML, as a table of its edges and their attributes."""

import re
import warnings
from xml.etree import ElementTree

from ...source import Source
from ..table import Table
from ..xml_elements import refuse_entities
from .networkx_formats import errors_as_input_error, table_of_graph


def read_graphml(source: Source, text: bytes) -> Table:
    import networkx as nx

    refuse_entities(source, text)
    # The warnings are about ports and untyped keys, which do not matter here.
    with errors_as_input_error(source, "GraphML"), warnings.catch_warnings(action="ignore"):
        document = text.decode().lstrip()
        if len(re.findall(r"<(?:\w+:)?graph[\s>]", document)) > 1:
            document = _flattened(source, document)
        graph = nx.parse_graphml(document, node_type=_node_id, force_multigraph=True)
    return table_of_graph(source, "GraphML", graph)


def _flattened(source: Source, document: str) -> str:
    """Move the nodes and edges of inner graphs into the outer one, for NetworkX passes over them."""
    root = ElementTree.fromstring(document)
    outer, *others = root.findall("{*}graph")
    if others:
        source.warn(f"read the first of {len(others) + 1} graphs. For another, save it as a file of its own.")
    for inner in outer.findall(".//{*}graph"):
        source.counts["nested_graphs"] += 1
        outer.extend([*inner.findall("{*}node"), *inner.findall("{*}edge"), *inner.findall("{*}hyperedge")])
    for element in outer:
        element.attrib.pop("yfiles.foldertype", None)
        for inner in element.findall("{*}graph"):
            element.remove(inner)
    for element in root.iter():
        if "}" not in element.tag:
            element.tag = "{http://graphml.graphdrawing.org/xmlns}" + element.tag
    return ElementTree.tostring(root, encoding="unicode")


def _node_id(name: str | None) -> str:
    if not name or not name.strip():
        raise ValueError("a node or an end of an edge has no id")
    return name.strip()
