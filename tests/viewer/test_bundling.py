import tomllib
from graphlib import CycleError

import pytest
from building import ROOT

from cellcache.viewer.bundling import bundle_modules


def test_modules_keep_their_own_scopes_and_run_once(tmp_path, visit):
    (tmp_path / "parts").mkdir()
    modules = {
        "main.js": 'import { b } from "./parts/b.js";\nimport {\n  a,\n} from "./a.js";\ndocument.title = [a, b()];',
        "a.js": "const own = (window.runs = (window.runs ?? 0) + 1);\nexport const a = own;",
        "parts/b.js": 'import { a } from "../a.js";\nconst own = 10;\nexport function b() { return own + a; }',
    }
    for name, source in modules.items():
        (tmp_path / name).write_text(source)
    script = bundle_modules(tmp_path / "main.js")
    ready = 'document.body.removeAttribute("aria-busy")'
    (tmp_path / "page.html").write_text(f'<body aria-busy="true"><script type="module">{script}\n{ready}</script>')
    assert visit(tmp_path / "page.html").title() == "1,11"


def test_a_cycle_is_refused(tmp_path):
    (tmp_path / "a.js").write_text('import { b } from "./b.js";')
    (tmp_path / "b.js").write_text('import { a } from "./a.js";')
    with pytest.raises(CycleError):
        bundle_modules(tmp_path / "a.js")


def test_every_file_of_the_page_is_shipped():
    patterns = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["package-data"]
    shipped = {path for pattern in patterns["cellcache.viewer"] for path in (ROOT / "viewer").glob(pattern)}
    assert set((ROOT / "viewer" / "replay").rglob("*.*")) <= shipped
