"""Tell a file's format from its content, and open it as a table."""

import re
from collections.abc import Set
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from ...errors import InputError, unknown
from ..containers.decoding import is_text, to_utf8
from ..containers.unpacking import peek, unpacked
from ..frame import Frame
from ..source import Source
from .binary_traces import TRACE_FORMATS, read_trace, recognise_trace
from .delimited import read_delimited
from .foreign_formats import refuse_foreign_format
from .frames import read_frame
from .graphs.graphml import read_graphml
from .graphs.matrix_market import is_matrix_market, read_matrix_market
from .graphs.networkx_formats import read_edge_list, read_gml, read_pajek
from .json_lines import is_json_lines, read_json_lines
from .parquet import read_parquet
from .places.bonnmotion import is_bonnmotion, read_bonnmotion
from .places.geojson import read_geojson
from .places.geolife import GEOLIFE_TITLES, read_geolife
from .places.gpx import read_gpx
from .places.kml import read_kml
from .places.ns2 import read_ns2
from .places.sumo import read_sumo
from .table import Table
from .w3c_logs import is_w3c_log, read_w3c_log
from .web_logs import is_web_log, read_web_log
from .workbooks import read_workbook

_TEXT_READERS = {
    "weblog": read_web_log,
    "w3c": read_w3c_log,
    "jsonl": read_json_lines,
    "geojson": read_geojson,
    "kml": read_kml,
    "gpx": read_gpx,
    "sumo": read_sumo,
    "ns2": read_ns2,
    "geolife": read_geolife,
    "bonnmotion": read_bonnmotion,
    "graphml": read_graphml,
    "gml": read_gml,
    "pajek": read_pajek,
    "edgelist": read_edge_list,
    "mtx": read_matrix_market,
}
FORMATS = ("text", "parquet", "xlsx", *TRACE_FORMATS, *_TEXT_READERS)

_TOP_BYTES = 1 << 18
_SIGNATURES = {b"PAR1\x15": "parquet", b"PK\x03\x04": "xlsx"}
_JSON = re.compile(rb'\s*(\{\s*["}]|\[\s*[\[{\]])')
_XML = re.compile(rb"\s*<([?!]|graphml|html|gexf|kml)", re.IGNORECASE)
_XML_ROOT = re.compile(rb"(?:\s|<\?.*?\?>|<!--.*?-->|<![^>]*>|\]\s*>)*+<(?:[\w.-]+:)?([\w-]+)", re.DOTALL)
_XML_FORMATS = {b"gpx": "gpx", b"fcd-export": "sumo", b"kml": "kml", b"graphml": "graphml"}
_TEXT_SIGNS = {
    "ns2": re.compile(rb"(?:\s|#[^\r\n]*)*+\$(node_\(|ns_?\s+at\s|god_\s)"),
    "geolife": GEOLIFE_TITLES,
    "gml": re.compile(rb"(?:\s|(?:#|Creator\s|Version\s)[^\r\n]*)*+graph\s*\["),
    "pajek": re.compile(rb"(?:\s|%[^\r\n]*)*+\*(network|vertices)\s", re.IGNORECASE),
}
_EDGE_ATTRIBUTES = re.compile(rb"[ ,;\t]\{'\w+': ")
_TRACK_FORMATS = ("gpx", "sumo", "ns2", "geolife", "bonnmotion")
_GRAPH_FORMATS = ("graphml", "gml", "pajek", "edgelist")


def open_table(source: Source, known: Set[str]) -> Table:
    """The table in a file, with one row at least. `known` holds the spellings of expected column names."""
    if isinstance(source.path, Frame):
        return read_frame(source, source.path)
    with unpacked(source.path) as (content, compression):
        table = _read(source, content, known)
    if not table.sample or not table.sample[0]:
        raise source.no_data()
    return replace(table, format=f"{table.format}, {compression}") if compression else table


def open_top(source: Source, known: Set[str]) -> Table | None:
    """Open a table for its names and sample only, which is cheap for text. None for a binary trace."""
    top = None if isinstance(source.path, Frame) else peek(source.path, _TOP_BYTES)
    if top:
        format = _stated_format(source) or _binary_format(source, top)
        if format in TRACE_FORMATS:
            return None
        if format in (None, "text") and len(top) == _TOP_BYTES:
            with suppress(InputError):  # the cut may fall inside a quote or a character
                return _read_text(source, to_utf8(source, top.rpartition(b"\n")[0]), format, known)
    return open_table(source, known)


def _read(source: Source, content: BinaryIO, known: Set[str]) -> Table:
    if not (top := content.read(_TOP_BYTES)):
        raise source.no_data("the file is empty. Check that it was saved or downloaded whole.")
    content.seek(0)
    format = _stated_format(source) or _binary_format(source, top)
    if format in TRACE_FORMATS:
        return read_trace(source, content, format)
    data = content.read()
    if format == "parquet":
        return read_parquet(source, data)
    if format == "xlsx":
        return read_workbook(source, data, known)
    return _read_text(source, to_utf8(source, data), format, known)


def _stated_format(source: Source) -> str | None:
    if source.format is None:
        return None
    for format in FORMATS:
        if format.lower() == source.format.lower():
            return format
    raise source.error(unknown("format", source.format, FORMATS))


def _binary_format(source: Source, data: bytes) -> str | None:
    for signature, format in _SIGNATURES.items():
        if data.startswith(signature):
            return format
    refuse_foreign_format(source, data)
    if source.encoding or is_text(data):
        return None
    if format := recognise_trace(Path(str(source.path)).name, data):
        return format
    raise source.error(
        "this is binary data of no known format. Export it as CSV, or if it is an oracleGeneral, int32 or int64 "
        f"trace, say which: {source.option('format', 'NAME')}"
    )


def _read_text(source: Source, text: bytes, format: str | None, known: Set[str]) -> Table:
    format = format or _text_format(source, text)
    if format in _TRACK_FORMATS and source.section != "mobility":
        raise source.error(f"{format} files hold tracks. Give it as mobility.file (for inspect: --as tracks).")
    if format in _GRAPH_FORMATS and source.section != "social" and not source.columns:
        raise source.error(f"{format} files hold graphs. Give it as social.file (for inspect: --as social).")
    return read_delimited(source, text, known) if format == "text" else _TEXT_READERS[format](source, text)


def _text_format(source: Source, text: bytes) -> str:
    root = _XML_ROOT.match(text)
    if root and root[1] in _XML_FORMATS:
        return _XML_FORMATS[root[1]]
    if _XML.match(text):
        raise source.error(
            "this is XML, but neither GPX nor SUMO's --fcd-output, KML or GraphML. Export it as one of them, or as CSV."
        )
    if _JSON.match(text):
        return "jsonl" if is_json_lines(text) else "geojson"
    for format, sign in _TEXT_SIGNS.items():
        if sign.match(text):
            return format
    if source.separator is None and is_w3c_log(text):
        return "w3c"
    if is_matrix_market(source, text):
        return "mtx"
    if is_bonnmotion(source, text):
        return "bonnmotion"
    if source.separator is None and source.section == "social" and _EDGE_ATTRIBUTES.search(text, 0, _TOP_BYTES):
        return "edgelist"
    # Whoever numbers the columns of a web log has counted them as a table of text.
    is_table = source.separator is not None or any(str(choice).isdecimal() for choice in source.columns.values())
    return "weblog" if not is_table and is_web_log(text) else "text"
