"""The `[faults]` and `[protocol]` tables of a scenario."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from ...errors import unknown
from ...section import Section
from ..interface.machine import Message

Probability = Annotated[float, Field(ge=0, le=1)]
Round = Annotated[int, Field(ge=1, le=10**9)]
DelayRounds = Annotated[int, Field(ge=0, le=10**4)]
TOKEN_HOLDER = "token-holder"


def _known_kind(kind: str) -> str:
    if kind not in Message.kinds:
        raise ValueError(unknown("kind of message", kind, Message.kinds))
    return kind


Kind = Annotated[str, AfterValidator(_known_kind)]


class Bursts(Section):
    """Gilbert–Elliott loss: each directed link alternates between passing everything and losing everything."""

    loss: float = Field(default=0.0, ge=0, lt=1)
    """The share of rounds that a link spends in a burst."""
    length_rounds: float = Field(default=5.0, ge=1, le=10**4)
    """The mean length of a burst."""

    @property
    def end_probability(self) -> float:
        return 1 / self.length_rounds

    @property
    def start_probability(self) -> float:
        return self.end_probability * self.loss / (1 - self.loss)

    @model_validator(mode="after")
    def _can_exist(self) -> Self:
        """`length_rounds` ≥ `loss` / (1 - `loss`), and > 1 where `loss` is 0.5."""
        if self.start_probability > 1 + 1e-12:
            raise ValueError(
                f"a loss of {self.loss} needs length_rounds of at least {self.loss / (1 - self.loss):.4g}, "
                f"not {self.length_rounds:g}, because bursts are at least one round apart"
            )
        if self.length_rounds == 1 and self.loss == 0.5:
            raise ValueError("a loss of 0.5 with length_rounds = 1 is no chance but every second round")
        return self


class Partition(Section):
    """For a time, nothing passes between two groups of agents."""

    side: tuple[str | int, ...] = Field(min_length=1)
    """Agents, each as `station:s3`, as a bare id, or as a whole role such as `providers`."""
    other_side: tuple[str | int, ...] | None = Field(default=None, min_length=1)
    """The agents that they are cut off from: everyone else unless given."""
    start_round: Round = 1
    """The first round in which what is sent is lost."""
    end_round: Round
    """The first round in which it passes again."""
    one_way: bool = False
    """Lose only what `side` sends."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        """`end_round` > `start_round`."""
        if self.end_round <= self.start_round:
            raise ValueError("end_round must come after start_round")
        return self


class Phase(Section):
    """Link faults that hold for a time. Its keys then replace those of `[faults]`, and of earlier phases."""

    start_round: Round = 1
    """The first round in which they apply to what is sent."""
    end_round: Round | None = None
    """The first round in which they no longer do. Unless given, they stay."""
    loss: Probability | None = None
    """As in `[faults]`, like the keys below."""
    duplicate: Probability | None = None
    """The chance that a message arrives twice."""
    max_delay_rounds: DelayRounds | None = None
    """The longest delay. The agents' timeouts do not allow for it."""
    loss_by_kind: dict[Kind, Probability] | None = None
    """Further loss for a kind of message."""
    radio_loss: Probability | None = None
    """Further loss between users and stations."""
    backhaul_loss: Probability | None = None
    """Further loss on all other links."""
    bursts: Bursts | None = None
    """A table like `[faults.bursts]`."""

    def changes(self) -> dict[str, Any]:
        """The keys of `[faults]` that it replaces, with their values."""
        return {key: value for key, value in self if value is not None and key not in ("start_round", "end_round")}

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        """`end_round` > `start_round`."""
        if self.end_round and self.end_round <= self.start_round:
            raise ValueError("end_round must come after start_round")
        return self


class NamedFault(Section):
    """Which messages a fault strikes. A key that is left out matches all."""

    sender: str | int | None = None
    """An agent or a role, named as in a partition."""
    receiver: str | int | None = None
    """Named likewise."""
    kind: Kind | None = None
    """A kind of message, such as `reject` or `ack`."""
    file: str | int | None = None
    """The id of the file that the message is about."""
    round: Round | None = None
    """The round in which it is sent."""
    nth: Round | None = None
    """Only the nth message that matches the other keys, counted from 1. Retransmissions count."""


class Drop(NamedFault):
    """Messages that are lost. A key that is left out matches all."""


class Delay(NamedFault):
    """Messages that are late, named like drops. The agents' timeouts do not allow for it."""

    rounds: int = Field(default=1, ge=1, le=10**4)
    """How many rounds later they arrive."""


class Double(NamedFault):
    """Messages that arrive twice, named like drops."""

    rounds: DelayRounds = 0
    """How many rounds after the first copy the second arrives."""


class Crash(Section):
    """Agents that fail, in a given round or by chance. Whatever is sent to them meanwhile is lost."""

    agents: tuple[str | int, ...] = Field(min_length=1)
    """Named as in a partition; `token-holder` is the next file that the token reaches. Users do not fail."""
    kind: Literal["crash", "restart", "pause"] = "crash"
    """Gone for good, back with everything forgotten, or back as it was."""
    round: Round = 1
    """When they fail, or from when on they may."""
    down_rounds: Round = 10
    """How long a restart or a pause takes."""
    rate: Probability | None = None
    """The chance that each of them fails in each round, instead of all at once."""
    until_round: Round | None = None
    """The last round in which `rate` applies."""
    heartbeats_before: bool = True
    """Whether agents send heartbeats from round 1. With false they begin in `round`, and the rounds before it are as
    without this table."""

    @model_validator(mode="after")
    def _ends(self) -> Self:
        """`rate` and `until_round` need each other, and `until_round` ≥ `round`."""
        if (self.rate is None) != (self.until_round is None):
            raise ValueError("rate and until_round go together: only faults that stop can be recovered from")
        if self.until_round and self.until_round < self.round:
            raise ValueError("until_round must not come before round")
        return self


class Downtime(Section):
    """Stations that are down from one time to another. They serve and fetch nothing, and come back as they were."""

    agents: tuple[str | int, ...] = Field(min_length=1)
    """Stations, named as in a partition."""
    start_s: float = Field(default=0.0, ge=0)
    """When they go down, counted from the start of measuring."""
    end_s: float = Field(default=math.inf, gt=0, allow_inf_nan=True)
    """When they are back."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        """`end_s` > `start_s`."""
        if self.end_s <= self.start_s:
            raise ValueError("end_s must come after start_s")
        return self


class Faults(Section):
    """What goes wrong in discovery and negotiation: a scenario's `[faults]` table, and an argument of `match`.

    Causes of loss act independently of one another.

    Parameters
    ----------
    loss, duplicate
        The chance that a message is lost, and that one that is not arrives twice.
    max_delay_rounds
        Each copy is late by a uniform number of rounds up to this.
    loss_by_kind, radio_loss, backhaul_loss
        Further loss: for a kind of message, between users and stations, and on all other links.
    sinr_threshold_db
        A radio message is lost when fading takes its link below this SINR.
    bursts
        A table of loss that comes in bursts.
    partitions, crashes, outages
        Lists of tables: groups that are cut off, agents that fail in a round, and stations that are down by the clock.
    phases
        A list of tables: link faults that hold from one round to another.
    drops, delays, doubles
        Lists of tables that name the messages which are lost, late or doubled.
    seed
        Another number gives other losses, delays and random crashes, and changes nothing else.

    Examples
    --------
    >>> faults = cellcache.Faults(loss=0.5, max_delay_rounds=2)
    >>> cellcache.match({"a": ["x"]}, {"x": ["a"]}, faults=faults).pairs
    {('a', 'x')}
    """

    loss: Probability = 0.0
    """The chance that a message is lost."""
    duplicate: Probability = 0.0
    """The chance that a message that is not lost arrives twice."""
    max_delay_rounds: int = Field(default=0, ge=0, le=10**4)
    """Each copy is late by a uniform number of rounds up to this, so messages overtake one another."""
    loss_by_kind: dict[str, Probability] = Field(default={})
    """Further loss for a kind of message, such as `reject` or `ack`."""
    radio_loss: Probability = 0.0
    """Further loss between users and stations."""
    backhaul_loss: Probability = 0.0
    """Further loss on all other links."""
    sinr_threshold_db: float | None = Field(default=None, ge=-100, le=100)
    """A radio message is lost when Rayleigh fading takes its link below this SINR; at most 95% are."""
    bursts: Bursts = Field(default_factory=Bursts)
    partitions: tuple[Partition, ...] = ()
    crashes: tuple[Crash, ...] = ()
    outages: tuple[Downtime, ...] = ()
    phases: tuple[Phase, ...] = ()
    drops: tuple[Drop, ...] = ()
    delays: tuple[Delay, ...] = ()
    doubles: tuple[Double, ...] = ()
    seed: int = Field(default=0, ge=0)
    """Another number gives other losses, delays and random crashes, on the same world and requests."""

    @property
    def named(self) -> tuple[NamedFault, ...]:
        return *self.drops, *self.delays, *self.doubles

    def in_round(self, now: int) -> "Faults":
        """These faults, with the keys that their phases replace in this round."""
        current = (one for one in self.phases if one.start_round <= now < (one.end_round or math.inf))
        changes = {key: value for phase in current for key, value in phase.changes().items()}
        return self.model_copy(update=changes | {"phases": ()})

    def stream(self, period: int = 0) -> str:
        """The purpose of the random stream from which a period's faults are drawn."""
        return "channel" + f" {period}" * bool(period) + f", seed {self.seed}" * bool(self.seed)

    @field_validator("loss_by_kind")
    @classmethod
    def _known_kinds(cls, losses: dict[str, float]) -> dict[str, float]:
        """The keys of `loss_by_kind` are kinds of message that some protocol has."""
        for kind in sorted(losses):
            _known_kind(kind)
        return losses


class ProtocolSettings(Section):
    """How the agents talk."""

    transport: Literal["reliable", "repeat", "plain"] = "reliable"
    """`reliable` acknowledges and retransmits. `repeat` says again what still stands. `plain` sends once."""
    max_rounds: Round | None = None
    """Stop here, as not converged. Unless given, it grows with the protocol's needs and with the faults."""
    termination: Literal["observed", "detected"] = "observed"
    """Whether the simulator observes the end, or the agents detect it by messages."""
    suspect_after_rounds: Round | None = None
    """With node faults, the silence after which a peer is suspected. By default too long for loss to cause."""

    @model_validator(mode="after")
    def _detection_needs_acknowledgements(self) -> Self:
        """`termination = "detected"` needs the `reliable` transport."""
        if self.termination == "detected" and self.transport != "reliable":
            raise ValueError("termination = 'detected' needs the acknowledgements of the reliable transport")
        return self
