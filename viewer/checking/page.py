"""The page of a failing case: its sentence, its message diagram, and the replay of both runs."""

from pathlib import Path

from ...agents.gc_tuning import rare_collections
from ...simulator.measures.formatting import counted
from ...simulator.recordings.recording import Recording
from ..watching.replay_page import ReplayPage
from .diagram import Diagram, Panel
from .explanation import Case, Explanation


def write_case_page(path: Path, case: Case) -> None:
    told = Explanation(case)
    with rare_collections():
        diagram = Diagram(told)
    recordings = dict(zip((panel.title for panel in diagram.panels), (case.failing, case.fault_free), strict=False))
    notes = [_shown(diagram, panel, recordings[panel.title]) for panel in diagram.panels]
    ReplayPage.of_recordings(recordings).write(
        path, "case.html", sentence=told.sentence(), diagram=diagram, notes=notes
    )


def _shown(diagram: Diagram, panel: Panel, recording: Recording) -> str:
    """How much of a run its panel shows."""
    shown = {one for mark, _ in panel.placed for one in mark.events}
    agents, messages = sum(recording.agents["acts"]), len(recording.messages)
    hidden = sum(one not in shown for one in panel.run.struck if one.is_message)
    return (
        f"Shown: {len(diagram.heads)} of {counted(agents, 'agent')}, and {sum(one.is_message for one in shown)} of "
        f"{counted(messages, 'message')}." + f" Left out: {counted(hidden, 'struck message')}." * bool(hidden)
    )
