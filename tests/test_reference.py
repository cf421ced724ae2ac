"""The scenario reference shows every limit that the models enforce."""

import inspect
import re

from building import ROOT

from cellcache.policies.registry import POLICIES
from cellcache.section import Section
from cellcache.simulator.scenarios.schema import Settings

PAGE = (ROOT / "docs" / "scenario.md").read_text("utf-8")
TABLES = dict(part.split("\n", 1) for part in PAGE.split("\n## ")[1:])
SIGNS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<", "min_length": "length ≥", "max_length": "length ≤"}


def enforced(schema, key, shared):
    """Each model and each bound with its dotted key, from the schema that pydantic validates by."""
    if isinstance(schema, list | tuple):
        for one in schema:
            yield from enforced(one, key, shared)
    elif isinstance(schema, dict):
        shared = shared | {one["ref"]: one for one in schema.get("definitions", ())}
        if "schema_ref" in schema:
            yield from enforced(shared[schema["schema_ref"]], key, shared)
        if schema.get("type") == "model":
            yield key, "model", schema["cls"]
        yield from ((key, sign, schema[name]) for name, sign in SIGNS.items() if name in schema)
        for name, field in schema.get("fields", {}).items():
            yield from enforced(field, (*key, name), shared)
        for name in schema.keys() - {"definitions", "fields", "default", "serialization"}:
            yield from enforced(schema[name], key, shared)


def everything():
    models = {(): Settings} | {(name,): one.settings for name, one in POLICIES.items() if one.built_in and one.settings}
    for key, model in models.items():
        model.model_rebuild()
        yield from enforced(model.__pydantic_core_schema__, key, {})


def table_of(key):
    name = ".".join(key) or "Top level"
    return TABLES.get(name) or TABLES[f"{name}.NAME"]


def test_every_bound_is_in_its_keys_row():
    bounds = [entry for entry in everything() if entry[1] != "model"]
    assert (("demand", "classes", "lifespan_s"), "≤", 1e9) in bounds
    assert (("faults", "loss_by_kind"), "≤", 1) in bounds
    for key, sign, limit in bounds:
        (row,) = (line for line in table_of(key[:-1]).splitlines() if line.startswith(f"| `{key[-1]}` |"))
        shown = re.findall(r"((?:length )?[≥>≤<]) (-?\d(?:[\d.e-]|,\d)*)", row.split("|")[3])
        assert (sign, limit) in [(one, float(number.replace(",", ""))) for one, number in shown], key


def test_every_validator_that_refuses_states_its_rule_under_its_table():
    refusing = [
        (key, validator.func)
        for key, kind, model in everything()
        if kind == "model"
        for declared in (model.__pydantic_decorators__.field_validators, model.__pydantic_decorators__.model_validators)
        for name, validator in declared.items()
        if name not in vars(Section) and re.search("raise |at_most_one_of", inspect.getsource(validator.func))
    ]
    assert len(refusing) > 20
    for key, function in refusing:
        assert function.__doc__, f"{function.__qualname__} needs a docstring that states its rule"
        assert " ".join(function.__doc__.split()) in table_of(key)
