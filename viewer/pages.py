"""Writes an HTML page from a template. Every value is escaped unless it is one of our own source files."""

from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from ..simulator.safe_writing import write_text
from .bundling import bundle_modules

HERE = Path(__file__).parent


def write_page(path: Path, template: str, **values: Any) -> None:
    write_text(path, render_page(template, **values))


def render_page(template: str, **values: Any) -> str:
    environment = Environment(loader=FileSystemLoader(HERE / "templates"), autoescape=True, undefined=StrictUndefined)
    return environment.get_template(template).render(inline=_inline, script=_script, **values)


def _inline(*names: str) -> Markup:
    return Markup("\n".join((HERE / name).read_text("utf-8") for name in names))


def _script(name: str) -> Markup:
    return Markup(bundle_modules(HERE / name))
