"""Formats that are recognised only to say that they are not read."""

import re

from ..source import Source

_EXPORT, _UNPACK = "Export it as CSV.", "Unpack it, and give the path of one file."
_SIGNATURES = [
    (rb"\xd0\xcf\x11\xe0", "an xls workbook, or one with a password", "Save it as plain xlsx or as CSV."),
    (rb"SQLite format 3\0", "an SQLite database or a GeoPackage", _EXPORT),
    (rb"\0\0\x27\x0a\0{20}", "a shapefile", "Export it as GeoJSON."),
    (rb"\x89HDF\r\n", "an HDF5 file", _EXPORT),
    (rb"\x93NUMPY", "a NumPy array", _EXPORT),
    (rb"\x80[\x04\x05]\x95|\x80[\x02\x03][\]}(c]q?\0", "a Python pickle", _EXPORT),
    (rb"MATLAB \d\.\d MAT", "a MATLAB file", _EXPORT),
    (rb"RD[AX]\d\n|X\n\0\0\0[\x02\x03]\0", "a file of R", _EXPORT),
    (rb"ARROW1\0\0|FEA1\0", "an Arrow or Feather file", "Export it as Parquet."),
    (rb"Obj\x01", "an Avro file", "Export it as Parquet."),
    (rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\n\r\r\n.{4}\x4d\x3c\x2b\x1a", "a packet capture", _EXPORT),
    (rb"%PDF-", "a PDF document", "Give the table as CSV."),
    (rb"7z\xbc\xaf", "a 7z archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb"\x04\x22\x4d\x18", "an LZ4 archive", _UNPACK),
    (rb"\x1f\x9d", "an archive of Unix compress", _UNPACK),
    (rb".{257}ustar(\0|  \0)", "a tar archive", _UNPACK),
    (rb"version https://git-lfs", "a Git LFS pointer", "Fetch the file itself with git lfs pull."),
    (rb"(?i)\s*<(!doctype html|html)", "a web page", "Download the data file itself."),
    (rb"\s*(<\?xml[^>]*>\s*)?<gexf", "GEXF", "Export it as GraphML."),
    (rb"\s*(<\?xml[^>]*>\s*)?<osm", "OpenStreetMap XML", "Export it as GeoJSON."),
    (rb'\s*(strict\s+)?(di)?graph(\s+[\w"]+)?\s*\{', "Graphviz DOT", "Export it as GraphML."),
    (rb"(?i)(\s|%[^\n]*)*+@relation\s", "ARFF", _EXPORT),
]


def refuse_foreign_format(source: Source, data: bytes) -> None:
    for signature, name, remedy in _SIGNATURES:
        if re.match(signature, data[:4096], re.DOTALL):
            raise source.error(f"this is {name}, which is not read. {remedy}")
