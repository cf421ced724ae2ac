import ast
from graphlib import CycleError, TopologicalSorter

import pytest
from building import ROOT


def package_modules():
    """The path of each module, by its dotted name as a tuple."""
    folders = [path.parent for path in ROOT.glob("*/__init__.py")]
    paths = [*ROOT.glob("*.py"), *(path for folder in folders for path in folder.rglob("*.py"))]
    names = (("cellcache", *path.relative_to(ROOT).with_suffix("").parts) for path in paths)
    return {name[:-1] if name[-1] == "__init__" else name: path for name, path in zip(names, paths, strict=True)}


def imported(source, package, modules):
    """The modules that `source` imports anywhere: in functions and under TYPE_CHECKING too."""
    names = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names |= {tuple(alias.name.split(".")) for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else ()
            base += tuple(node.module.split(".")) if node.module else ()
            names |= {(*base, alias.name) if (*base, alias.name) in modules else base for alias in node.names}
    return names & set(modules)


def test_no_module_imports_itself_through_others():
    modules = package_modules()
    graph = {
        name: imported(path.read_text("utf-8"), ("cellcache", *path.relative_to(ROOT).parts[:-1]), modules)
        for name, path in modules.items()
        if name != ("cellcache",)  # it imports its exports only on first use
    }
    assert ("cellcache", "world", "maps", "drawing") in graph["cellcache", "world", "world"]
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        pytest.fail(" imports ".join(".".join(name) for name in reversed(error.args[1])))


@pytest.mark.parametrize(
    "source",
    [
        "from .b import name",
        "from . import b",
        "from ..a.b import name",
        "import top.a.b",
        "def late():\n    from .b import name",
        "if TYPE_CHECKING:\n    from .b import name",
    ],
)
def test_every_form_of_import_counts(source):
    assert imported(source, ("top", "a"), {("top",), ("top", "a"), ("top", "a", "b")}) == {("top", "a", "b")}
