import ast
import tomllib
from pathlib import Path

import pytest
from building import ROOT

import cellcache

# In each folder, from the bottom up. A part imports only from lower rows.
LAYERS = {
    "": [
        "drawing readers",
        "world",
        "protocols delivery",
        "agents kernels policies",
        "simulator",
        "experiments",
        "viewer",
        "cli",
    ],
    "simulator": [
        "safe_writing resource_limits negotiation shared_work",
        "measures outputs",
        "scenarios",
        "recordings own_measuring",
        "period markets",
        "curves",
        "timeline placing",
        "caches",
        "keeping_caches",
        "policy_run",
        "replication",
        "run",
        "stepping",
        "injection",
        "simulation",
    ],
    "experiments": ["figures quoting", "sweeps learning", "studies checking"],
    "readers": ["ids frame", "records", "source", "containers", "tables", "columns", "datasets"],
}
FOLDERS = " ".join(LAYERS[""]).split()
SHARED_BY_PROTOCOLS = {"interface", "discovery", "transports", "channel"}
PUBLIC = (
    "Actor Address Cache Faults InputError Knowledge Machine Matching Message Online OwnProtocol Request Role Scores "
    "Section Send Survey Timer World build_world check dry_run env invariant load_recording load_results load_sweep "
    "match measure merge policy record report reproduce run simulation sweep to_station watch"
)


def imports_of(folder):
    """Each import as a dotted name, with relative ones resolved."""
    for path in [*(ROOT / folder).rglob("*.py"), *ROOT.glob(f"{folder}.py")]:
        package = ["cellcache", *path.relative_to(ROOT).parts[:-1]]
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path, name.name) for name in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = package[: len(package) + 1 - node.level] if node.level else []
                yield from ((path, ".".join(filter(None, [*base, node.module, name.name]))) for name in node.names)


def parts_used(folder, part):
    """Which files and subfolders of `folder` one of them imports."""
    prefix = ".".join(["cellcache", *Path(folder).parts, ""])
    names = (name.removeprefix(prefix) for _, name in imports_of(Path(folder, part)) if name.startswith(prefix))
    return {name.partition(".")[0] for name in names} - {part}


@pytest.mark.parametrize("folder", LAYERS)
def test_imports_point_down_only(folder):
    level = {part: height for height, row in enumerate(LAYERS[folder]) for part in row.split()}
    used = {(part, other) for part in level for other in parts_used(folder, part)}
    assert len(used) >= len(level) - 1
    assert not [(part, other) for part, other in used if level.get(other, -1) >= level[part]]
    assert {path.parent.name for path in (ROOT / folder).glob("*/__init__.py")} <= level.keys()


@pytest.mark.parametrize("part", sorted(SHARED_BY_PROTOCOLS))
def test_what_the_protocols_share_knows_no_algorithm(part):
    assert parts_used("protocols", part) <= SHARED_BY_PROTOCOLS


def test_the_tests_mirror_the_source():
    folders = {path.parent.relative_to(ROOT / "tests") for path in (ROOT / "tests").rglob("test_*.py")}
    assert all((ROOT / folder / "__init__.py").is_file() for folder in folders)
    assert set(map(Path, FOLDERS)) <= folders


def test_protocols_have_no_mesa_clock_or_hidden_randomness():
    assert not {name.partition(".")[0] for _, name in imports_of("protocols")} & {
        "mesa",
        "time",
        "random",
        "os",
        "pathlib",
    }


def test_checkers_share_no_code_with_the_protocols():
    """They get the data, and from the plan the true scores. The plans are only named as types."""
    used = {
        name.split(".")[-1] for _, name in imports_of("protocols/checkers") if name.startswith("cellcache.protocols.")
    }
    assert used == {"Market", "Side", "Role", "Outcome", "Plan", "Matching", "OwnProtocol", "Scores"}


def test_every_package_is_shipped():
    packages = {
        ".".join(["cellcache", *path.relative_to(ROOT).parts[:-1]])
        for folder in FOLDERS
        for path in (ROOT / folder).rglob("__init__.py")
    }
    assert packages | {"cellcache"} == set(
        tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    )


def test_the_public_names():
    assert sorted(cellcache.__all__) == PUBLIC.split()
