"""Bundles JavaScript modules into one script, so that a page is one file and may load no other source.

Each module keeps a scope of its own. It may `import { names } from "./relative.js"`, and `export` declarations.
"""

import re
from graphlib import TopologicalSorter
from pathlib import Path

IMPORT = re.compile(r'^import (\{[\w\s,]*\}) from "(\.[^"]+)";$', re.MULTILINE)
EXPORT = re.compile(r"^export ((?:const|class|function|async function) (\w+))", re.MULTILINE)


def bundle_modules(entry: Path) -> str:
    """One script of the module `entry` and all that it imports, each after those that it needs."""
    sources: dict[Path, str] = {}
    needs: dict[Path, list[Path]] = {}
    waiting = [entry.resolve()]
    while waiting:
        if (path := waiting.pop()) not in sources:
            sources[path] = path.read_text("utf-8")
            needs[path] = [_imported(path, found) for found in IMPORT.finditer(sources[path])]
            waiting += needs[path]
    names = {path: f"module{place}" for place, path in enumerate(TopologicalSorter(needs).static_order())}
    return "\n".join(_scoped(path, sources[path], names) for path in names)


def _imported(importer: Path, statement: re.Match[str]) -> Path:
    return (importer.parent / statement[2]).resolve()


def _scoped(path: Path, source: str, names: dict[Path, str]) -> str:
    exported = ", ".join(found[2] for found in EXPORT.finditer(source))
    body = IMPORT.sub(lambda found: f"const {found[1]} = {names[_imported(path, found)]};", source)
    body = EXPORT.sub(r"\1", body)
    return f"const {names[path]} = await (async () => {{\n{body}\nreturn {{ {exported} }};\n}})();"
