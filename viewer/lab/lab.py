"""A lab: one scenario, which is run again with the acts of each request."""

import hashlib
import shlex
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from ...simulator.measures.formatting import counted
from ...simulator.recordings.recording import Recording, recording_of
from ...simulator.replication import Replication
from ...simulator.scenarios.layers import Draft
from ..watching.choice import Choice
from ..watching.replay_page import ReplayPage
from ..watching.watched_run import Progress, first_recordings
from .acts import MOST_ROUNDS, Act, with_acts

MOST_MESSAGES = 3_000_000  # of one negotiation, which is held in memory


class Answer(NamedTuple):
    """What a list of acts has led to."""

    acts: Sequence[Act]
    page: ReplayPage
    scenario: str  # the text of a file that `run` replays
    settings: dict[str, str | int]  # the values of the keys that an act can replace
    warnings: list[str]
    recordings: list[Recording]


class _TooLong(BaseException):
    """Ends a negotiation at the lab's limits. It is no `Exception`, so that nothing records the run so far."""

    def __init__(self, round: int) -> None:
        self.round = round


class Lab:
    """Runs a scenario with acts. It is checked, and its world built, when the lab is made."""

    def __init__(self, name: str, draft: Draft, choice: Choice, plugins: Sequence[Path] = ()) -> None:
        self.name, self.draft, self.choice = name, draft, choice
        self._whole = choice.prepare(draft)
        for _, variant in choice.variants(draft, self._whole):
            if not choice.compare:  # which passes over a transport that the protocol cannot run on
                self._whole.on_same_world(variant.check()).check()
        options = [word for path in plugins for word in ("--plugin", str(path.resolve()))]
        self._options = options + ["--replication", str(choice.replication)] * bool(choice.replication)
        self.latest: Answer | None = None

    @property
    def fingerprint(self) -> str:
        """The same for labs of the same scenario, so that a page can bring its acts to the next one."""
        return hashlib.sha256(f"{self.draft.as_toml()}{self.choice}".encode()).hexdigest()[:16]

    def answer(self, acts: Sequence[Act], progress: Callable[[Progress], None]) -> Answer:
        """Run the scenario with these acts. `progress` may raise, to cancel that."""
        if self.latest and self.latest.acts == acts:
            return self.latest

        def within_limits(now: Progress) -> None:
            progress(now)
            if now.round > MOST_ROUNDS or now.messages > MOST_MESSAGES:
                raise _TooLong(now.round - 1)

        draft, warnings = with_acts(self.draft, acts), []
        while True:
            try:
                self.latest = self._run(acts, draft, within_limits, warnings)
                return self.latest
            except _TooLong as stop:
                draft = draft.updated({"protocol.max_rounds": max(stop.round, 1)})
                warnings = [
                    f"The lab stops a negotiation at {MOST_ROUNDS:,} rounds or {MOST_MESSAGES:,} messages, "
                    f"so it has set protocol.max_rounds = {stop.round}."
                ]

    def _run(
        self, acts: Sequence[Act], draft: Draft, progress: Callable[[Progress], None], warnings: list[str]
    ) -> Answer:
        whole, settings = self._world_of(draft), draft.check().settings
        try:
            watched = self.choice.run(draft, whole, progress)
        except Exception as error:
            if not (so_far := recording_of(error)):
                raise
            page, recordings, policies = ReplayPage.of_recording(so_far), [so_far], [so_far.about["result"]["policy"]]
        else:
            page = ReplayPage.of_runs(self.name, whole, watched, self.choice.compare)
            recordings, policies = first_recordings(watched), [one.policy for one in watched]
            texts = filter(None, (one.result.measures["warnings"] for one in watched))
            warnings = warnings + "\n".join(texts).splitlines() + _false_suspicions(recordings)
        values = {"transport": settings.protocol.transport, "seed": settings.seed, "faults.seed": settings.faults.seed}
        scenario = self._as_file(draft.updated({"policies": list(dict.fromkeys(policies)), "engine": None}))
        return Answer(acts, page, scenario, values, list(dict.fromkeys(warnings)), recordings)

    def _world_of(self, draft: Draft) -> Replication:
        """The world of the draft's seed, with its faults. Files are not read again."""
        scenario, world = draft.updated({"protocol.transport": None}).check(), self._whole.world
        if scenario.settings.seed == self._whole.settings.seed:
            return self._whole.on_same_world(scenario)
        return Replication.build(scenario, world.inputs, self.choice.replication)

    def _as_file(self, draft: Draft) -> str:
        command = shlex.join(["cellcache", "run", f"{self.name}-lab.toml", *self._options])
        printable = "".join(one if one.isprintable() else " " for one in command)
        return f"# Saved from cellcache lab. To replay it:\n#   {printable}\n\n{draft.as_toml()}"


def _false_suspicions(recordings: Sequence[Recording]) -> list[str]:
    """A warning if a phase of loss has made agents suspect living ones, which makes a run many times as long."""
    for recording in recordings:
        changes, faults = recording.changes, recording.about["scenario"]["faults"]
        failed = changes.loc[changes["change"].isin(["crashes", "restarts", "pauses"]), "agent"]
        wrong = int(((changes["change"] == "suspects") & ~changes["peer"].isin(failed)).sum())
        if wrong and faults["phases"] and not faults["partitions"]:
            return [
                f"Agents took a living peer for dead {counted(wrong, 'time')}, which starts them afresh: their "
                "timeouts allow only for the loss at the start. protocol.suspect_after_rounds lengthens them."
            ]
    return []
