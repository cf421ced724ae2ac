"""The manual's `console` and `python` blocks run, in order, in an empty folder that has the examples.

Lines below a command, and comments on lines of their own in Python, must appear in what is printed. A command
must exit with 0, unless a comment after it says "exits with 1".
"""

import re
import runpy
import shlex
import shutil
import tomllib

import pytest
from building import ROOT, command

import cellcache
from cellcache.policies.registry import POLICIES

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)(?: file=(\S+))?\n(.*?)^```", re.MULTILINE | re.DOTALL)


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_examples_run_and_its_links_lead_somewhere(page, tmp_path, monkeypatch, capsys):
    text, variables = page.read_text("utf-8"), {}
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors_of(linked), f"{target}#{anchor}"
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    for language, file, body in BLOCK.findall(text):
        if file:
            (tmp_path / file).write_text(body)
        elif language == "toml":
            tomllib.loads(body)
        elif language == "python":
            exec(body, variables)
            assert capsys.readouterr().out.splitlines() == re.findall(r"^# (.*)", body, re.MULTILINE)
        elif language == "console":
            for typed, *expected in (part.splitlines() for part in body.split("$ cellcache ")[1:]):
                printed = command(*shlex.split(typed, comments=True), code=int(typed.endswith("# exits with 1"))).stdout
                assert all(line in printed for line in expected), printed


def test_the_references_are_current():
    for path, page in runpy.run_path(str(ROOT / "docs" / "reference.py"))["pages"]().items():
        assert page == path.read_text("utf-8"), "run python docs/reference.py"
        assert "| None |" not in page


def test_no_policy_goes_undocumented():
    text = (ROOT / "docs" / "policies.md").read_text("utf-8")
    assert not [name for name in POLICIES if f"`{name}`" not in text]


def test_the_citation_has_this_version():
    assert f"version: {cellcache.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def test_the_melbourne_examples_give_the_manuals_figures(shared_data, tmp_path):
    examples = shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "data").symlink_to(shared_data)
    assert set(tomllib.loads((examples / "melbourne.toml").read_text())["policies"]) == set(POLICIES)
    once, daily = (
        cellcache.run(
            examples / name, policies="lru,lfu-decay,lfu-pooled,propcaching,popular", set={"bound": False}
        ).results
        for name in ("melbourne.toml", "melbourne-month.toml")
    )
    table = (ROOT / "docs" / "policies.md").read_text("utf-8").replace("−", "-")
    for one, other in zip(once, daily, strict=True):
        figures = f"{one.expected_hit_ratio:.3f} | {one.hit_ratio:.3f} | {other.hit_ratio:.3f}"
        assert f"`{one.policy}` | {figures} | {other.backhaul_ratio:.2f} | {other.saved_mbit / 8000:.0f} |" in table


def test_the_files_that_the_architecture_names_exist():
    named = re.findall(r"`([\w/]+/\w+\.py)`", (ROOT / "docs" / "architecture.md").read_text("utf-8"))
    assert named
    assert [name for name in named if not (ROOT / name).exists()] == []
