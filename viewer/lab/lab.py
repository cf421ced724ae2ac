"""A lab: one scenario, which is run again with the acts of each request."""

import hashlib
import shlex
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from ...agents.gc_tuning import rare_collections
from ...errors import InputError
from ...simulator.measures.formatting import counted
from ...simulator.recordings.recording import Recording, recording_of
from ...simulator.replication import Replication
from ...simulator.scenarios.layers import Draft
from ..watching.choice import Choice
from ..watching.replay_page import ReplayPage
from ..watching.watched_run import Progress, WatchedRun, first_recordings
from .acts import MOST_ROUNDS, Act, RefusedAct, with_acts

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
        self._check(draft)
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
            progress(now._replace(label=f"{now.label} again, up to the lab's limit") if warnings else now)
            if now.round > MOST_ROUNDS or now.messages > MOST_MESSAGES:
                raise _TooLong(now.round - 1)

        draft, warnings = with_acts(self.draft, acts), []
        while True:
            try:
                with rare_collections():
                    self.latest = self._run(acts, draft, within_limits, warnings)
                return self.latest
            except InputError:
                self._blame(acts)
                raise
            except _TooLong as stop:
                draft = draft.updated({"protocol.max_rounds": max(stop.round, 1)})
                warnings = [
                    f"The lab stops a negotiation at {MOST_ROUNDS:,} rounds or {MOST_MESSAGES:,} messages, "
                    f"so it has set protocol.max_rounds = {stop.round}."
                ]

    def _check(self, draft: Draft) -> None:
        """Refuse what can be seen to fail without a run."""
        whole = self._world_of(draft)
        _ = whole.timeline.first.network  # building that finds the agents that faults name
        for _, variant in self.choice.variants(draft, whole):
            if not self.choice.compare:  # which passes over a transport that the protocol cannot run on
                whole.on_same_world(variant.check()).check()

    def _blame(self, acts: Sequence[Act]) -> None:
        """Raise `RefusedAct` for the first act with which the scenario is refused, if there is one."""
        for index in range(len(acts)):
            try:
                self._check(with_acts(self.draft, acts[: index + 1]))
            except InputError as error:
                raise RefusedAct(str(error), index) from None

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
            warnings = warnings + _false_suspicions(recordings) + self._warnings(watched, settings.protocol.transport)
        values = {"transport": settings.protocol.transport, "seed": settings.seed, "faults.seed": settings.faults.seed}
        scenario = self._as_file(draft.updated({"policies": list(dict.fromkeys(policies)), "engine": None}))
        return Answer(acts, page, scenario, values, list(dict.fromkeys(warnings)), recordings)

    def _warnings(self, watched: Sequence[WatchedRun], transport: str) -> list[str]:
        """The warnings of the runs that the saved scenario has. Of several runs, each is named."""
        saved = [one for one in watched if not self.choice.compare or one.label.lower() in (transport, one.policy)]
        return [
            f"{one.label}: {line}" if len(watched) > 1 else line
            for one in saved
            for line in (one.result.measures["warnings"] or "").splitlines()
        ]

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
        failed = set(changes.loc[changes["change"].isin(["crashes", "restarts", "pauses"]), "agent"])
        wrong = sum(peer not in failed for peer in changes.loc[changes["change"] == "suspects", "peer"])
        if wrong and faults["phases"] and not faults["partitions"]:
            return [
                f"Agents took a living peer for dead {counted(wrong, 'time')}, which starts them afresh: their "
                "timeouts allow only for the loss at the first crash. protocol.suspect_after_rounds lengthens them."
            ]
    return []
