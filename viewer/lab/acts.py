"""The acts that the lab's page may ask for, and the scenario that each makes.

These classes are all that a request can say, so it reaches no key but those that they name.
"""

from collections.abc import Sequence
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from ...errors import InputError
from ...simulator.scenarios.layers import Draft

MOST_ACTS, MOST_ROUNDS = 100, 20_000

Round = Annotated[int, Field(ge=1, le=MOST_ROUNDS + 1)]
Name = Annotated[str, Field(min_length=1, max_length=500)]
Names = Annotated[list[Name], Field(min_length=1, max_length=1000)]
Seconds = Annotated[float, Field(ge=0, le=1e12)]


class RefusedAct(InputError):
    """The error for an act that the scenario cannot take. `index` is its place in the list."""

    def __init__(self, message: str, index: int) -> None:
        super().__init__(message)
        self.index = index


class _Act(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    def apply(self, draft: Draft) -> Draft:
        raise NotImplementedError


class SetLoss(_Act):
    act: Literal["loss"]
    round: Round
    loss: float = Field(ge=0, le=1)

    def apply(self, draft: Draft) -> Draft:
        return _with_fault(draft, "phases", start_round=self.round, loss=self.loss)


class Fail(_Act):
    act: Literal["crash", "restart"]
    round: Round
    agents: Names
    rounds: Round = 10

    def apply(self, draft: Draft) -> Draft:
        down = {"down_rounds": self.rounds} if self.act == "restart" else {}
        when = {"round": self.round, **down, "heartbeats_before": False}
        return _with_fault(draft, "crashes", agents=self.agents, kind=self.act, **when)


class BringBack(_Act):
    """Makes an earlier act's crash of these agents a restart that ends in this round."""

    act: Literal["return"]
    round: Round
    agents: Names

    def apply(self, draft: Draft) -> Draft:
        crashes = []
        for crash in draft.values.get("faults.crashes", ()):
            is_due = crash.get("kind") == "crash" and crash.get("heartbeats_before") is False and "rate" not in crash
            back = [
                one for one in crash["agents"] if is_due and one in self.agents and crash.get("round", 1) < self.round
            ]
            if rest := [one for one in crash["agents"] if one not in back]:
                crashes.append(crash | {"agents": rest})
            if back:
                rounds = self.round - crash.get("round", 1)
                crashes.append(crash | {"agents": back, "kind": "restart", "down_rounds": rounds})
        return draft.updated({"faults.crashes": crashes})


class CutOff(_Act):
    act: Literal["partition"]
    round: Round
    agents: Names
    rounds: Round

    def apply(self, draft: Draft) -> Draft:
        end = self.round + self.rounds
        return _with_fault(draft, "partitions", side=self.agents, start_round=self.round, end_round=end)


class DropMessage(_Act):
    act: Literal["drop"]
    round: Round
    sender: Name
    receiver: Name
    kind: Name
    file: Name | None = None
    nth: Round | None = None

    def apply(self, draft: Draft) -> Draft:
        return _with_fault(draft, "drops", **self.model_dump(exclude={"act"}, exclude_none=True))


class TakeDown(_Act):
    act: Literal["outage"]
    agents: Names
    start_s: Seconds
    end_s: Seconds

    def apply(self, draft: Draft) -> Draft:
        return _with_fault(draft, "outages", **self.model_dump(exclude={"act"}))


class SetTransport(_Act):
    act: Literal["transport"]
    value: Literal["reliable", "repeat", "plain"]

    def apply(self, draft: Draft) -> Draft:
        undetected = {} if self.value == "reliable" else {"protocol.termination": None}
        return draft.updated({"protocol.transport": self.value} | undetected)


class SetSeed(_Act):
    act: Literal["seed", "faults.seed"]
    value: int = Field(ge=0, lt=2**53)

    def apply(self, draft: Draft) -> Draft:
        return draft.updated({self.act: self.value})


Act = SetLoss | Fail | BringBack | CutOff | DropMessage | TakeDown | SetTransport | SetSeed
_ACTS = TypeAdapter(list[Annotated[Act, Field(discriminator="act")]])


def parse_acts(body: bytes) -> list[Act]:
    """The acts of a request, whose body is a JSON list."""
    try:
        acts = _ACTS.validate_json(body)
    except ValidationError as error:
        place, message = error.errors()[0]["loc"], error.errors()[0]["msg"]
        if not place:
            raise InputError(message) from None
        raise RefusedAct(f"{place[-1]}: {message}", int(place[0])) from None
    if len(acts) > MOST_ACTS:
        raise RefusedAct(f"a lab takes {MOST_ACTS} acts. Save the scenario, and open a lab on that", len(acts) - 1)
    return acts


def with_acts(draft: Draft, acts: Sequence[Act]) -> Draft:
    """The scenario with the acts, in order of their rounds: a loss holds until one that is set for a later round."""
    for act in sorted(acts, key=lambda act: getattr(act, "round", 0)):
        draft = act.apply(draft)
    return draft


def _with_fault(draft: Draft, table: str, **keys: Any) -> Draft:
    key = f"faults.{table}"
    return draft.updated({key: [*draft.values.get(key, ()), keys]})
