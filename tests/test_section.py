"""A `Section` that is built directly."""

import inspect
import pickle

import pydantic
import pytest
from pydantic_core import PydanticCustomError

import cellcache


class Own(cellcache.Section):
    share: float = pydantic.Field(default=0, le=1)
    count: int = pydantic.Field(default=0, le=1)
    name: str = ""
    faults: cellcache.Faults | None = None

    @pydantic.field_validator("name")
    @classmethod
    def _free(cls, name):
        raise PydanticCustomError("taken", "{name} is taken", {"name": name})


FRACTION = "Write a share as a fraction: 0.3"
CASES = [
    (cellcache.Faults, {"loss": 30}, f"Faults: loss = 30: must be less than or equal to 1. {FRACTION}"),
    (cellcache.Faults, {"loss": 300}, "Faults: loss = 300: must be less than or equal to 1"),
    (cellcache.Faults, {"loss": True}, "Faults: loss = True: true and false have no meaning here"),
    (cellcache.Faults, {"los": 0.3}, "Faults: unknown key 'los'. Did you mean 'loss'?"),
    (cellcache.Faults, {"bursts": {"loss": 30}}, f"Faults: bursts.loss = 30: must be less than 1. {FRACTION}"),
    (cellcache.Faults, {"partitions": [{"side": ["a"]}]}, "Faults: partitions[0].end_round: Field required"),
    (
        Own,
        {"share": "30%"},
        f"Own: share = '30%': must be a valid number, unable to parse string as a number. {FRACTION}",
    ),
    (Own, {"count": 30, "name": "x"}, "Own: count = 30: must be less than or equal to 1\nOwn: name = 'x': x is taken"),
    (Own, {"faults": {"loss": -1}}, "Own: faults.loss = -1: must be greater than or equal to 0"),
]


@pytest.mark.parametrize(("section", "keys", "message"), CASES)
def test_a_refusal_is_ours_and_pydantics(section, keys, message):
    with pytest.raises(cellcache.InputError) as ours:
        section(**keys)
    with pytest.raises(pydantic.ValidationError) as theirs:
        section.model_validate(keys)
    assert type(theirs.value) is pydantic.ValidationError
    for error in ours.value, pickle.loads(pickle.dumps(ours.value)):
        assert isinstance(error, pydantic.ValidationError)
        assert isinstance(error, cellcache.InputError)
        assert str(error) == message
        assert error.json() == theirs.value.json()
        assert error.errors(include_context=False) == theirs.value.errors(include_context=False)


def test_inner_tables_are_not_built_through_init_and_keys_stay_in_the_signature():
    assert not cellcache.Faults.__pydantic_custom_init__
    assert "loss" in inspect.signature(cellcache.Faults).parameters


def test_a_scenario_keeps_its_own_wording():
    with pytest.raises(cellcache.InputError, match=r"^faults\.loss = 30: must be less than or equal to 1$"):
        cellcache.run(set={"faults.loss": 30})


def test_a_docstring_below_a_field_describes_it():
    class Described(cellcache.Section):
        share: float = 0
        """How much is kept."""

    assert Described.model_json_schema()["properties"]["share"]["description"] == "How much is kept."
    assert "lost" in cellcache.Faults.model_fields["loss"].description
