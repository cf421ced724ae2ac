"""The words for agents and messages in a sentence."""

from collections import Counter
from collections.abc import Sequence

from ...simulator.recordings.recording import Recording
from .events import Event

# For a kind of message: what it is called, and what its sender does. Any other kind is quoted by its name.
PHRASES = {
    "propose": ("proposal{of_file} to {peer}", "propose{s}{file} to {peer}"),
    "reject": ("rejection of {peer}{for_file}", "reject{s} {peer}{for_file}"),
    "token": ("token for {peer}", "hand{s} the token to {peer}"),
}
NOUNS = {
    "report": "report",
    "advert": "advert",
    "summary": "summary",
    "command": "command",
    "claim": "claim",
    "contents": "list of contents",
    "again": "call for another sweep",
    "gossip_poll": "poll",
    "gossip_holds": "list of holdings",
    "gossip_counts": "count of requests",
    "gossip_shares": "pooled count of requests",
    "ack": "acknowledgement",
    "heartbeat": "heartbeat",
    "probe": "probe",
    "echo": "echo",
    "verdict": "verdict",
}


class Wording:
    """Names the agents and the messages of a recording."""

    def __init__(self, recording: Recording) -> None:
        self._uses = Counter(recording.agents["id"])

    def name(self, agent: str) -> str:
        """An agent's id, after its role if the id alone is a number or could be another's."""
        role, _, own = agent.partition(":")
        if role == own:
            return f"the {role}"
        return own if own[:1].isalpha() and self._uses[own] == 1 else f"{role} {own}"

    def names(self, agents: Sequence[str]) -> str:
        return listed([self.name(one) for one in agents], most=3)

    def message(self, event: Event) -> str:
        """Such as "s10's rejection of f1"."""
        return f"{self.name(event.agent)}'s {self._filled(event, 0)}"

    def sending(self, event: Event, ending: str = "s", instead_of: str = "") -> str:
        """Such as "rejects f1", or without the `ending`, "reject f1"."""
        return self._filled(event, 1, ending, instead_of)

    def _filled(self, event: Event, part: int, ending: str = "", instead_of: str = "") -> str:
        general = "{noun}{about_file} to {peer}", "send{s} {its}{noun}{about_file} to {peer}"
        file = f" {self.name(event.file)}" if event.file not in ("", event.agent, event.peer) else ""
        return PHRASES.get(event.kind, general)[part].format(
            s=ending,
            its="its " * (event.kind in NOUNS),
            noun=NOUNS.get(event.kind, f'"{event.kind}"'),
            peer=" instead of ".join(self.name(one) for one in (event.peer, instead_of) if one),
            file=file,
            **{f"{word}_file": file and f" {word}{file}" for word in ("of", "for", "about")},
        )


def listed(words: Sequence[str], most: int | None = None) -> str:
    """Such as "a, b and c", or with `most`, "a, b and 7 more"."""
    if most and len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count:,} times")
