"""Telling a title that names a log's file from one that heads a review, a post or a visit."""

from ..columns.identifiers import OTHER_FILE_NAMES
from ..tables.headers import spelling, words
from ..tables.table import Table

_ID_NAMES = set(" ".join(OTHER_FILE_NAMES).split())
_ID_WORDS = {"id", "code", "key", "no", "number", "ref", "slug", "hash"}
_LEAST_ROWS = 5  # in fewer, nothing need repeat


def id_instead_of_title(table: Table, chosen: dict[str, int]) -> dict[str, int]:
    """Choose an id as the file, where `title` or `name` was chosen and one id has several of them.

    Only an id with a known name, such as isbn, is chosen. Of another there is a warning, if titles seldom repeat.
    """
    source, title, titles = table.source, table.label(chosen["file"]), table.sample[chosen["file"]]
    if "file" in source.columns or spelling(title) not in ("title", "name"):
        return {}
    filled = [index for index in table.unused(chosen.values()) if all(table.sample[index])]
    coarser = [index for index in filled if len(set(table.sample[index])) < len(set(titles))]
    if known := [index for index in coarser if spelling(table.label(index)) in _ID_NAMES]:
        source.warn(
            f"{table.label(known[0])!r} is read as the file, since {title!r} differs between the rows of one. "
            f"If {title!r} is the file: {source.naming(file=chosen['file'] + 1)}"
        )
        source.guessed.add("file")
        return {"file": known[0]}
    alike = [index for index in coarser if _ID_WORDS.intersection(words(table.label(index))[-1:])]
    if alike and len(titles) >= _LEAST_ROWS and 2 * len(set(titles)) > len(titles):
        source.warn(
            f"{title!r} is guessed to be the file, but seldom repeats. If {table.label(alike[0])!r} is the file: "
            f"{source.naming(file=alike[0] + 1)}. If not, file={chosen['file'] + 1} ends this warning."
        )
    return {}
