"""A replay page: its heading and its data, and the HTML that holds them."""

import base64
import gzip
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ...simulator.measures.formatting import counted
from ...simulator.recordings.recording import Recording
from ...simulator.replication import Replication
from ...simulator.safe_writing import write_text
from ..pages import render_page
from .periods import time_data
from .rounds import requests_data, run_data
from .watched_run import WatchedRun

MOST_MESSAGES = 1_200_000  # in a page, shared among its runs
REPLAY = "replay.html"  # the template


class ReplayPage(NamedTuple):
    """What the page's script gets, and the line above it."""

    title: str
    sizes: str
    data: dict[str, Any]

    @classmethod
    def of_recordings(cls, recordings: Mapping[str, Recording]) -> "ReplayPage":
        """The page of one policy's recordings on one world, by their labels."""
        first, most = next(iter(recordings.values())), MOST_MESSAGES // len(recordings)
        runs = [run_data(label, one, most) | {"period": 0} for label, one in recordings.items()]
        roles = first.agents["role"].value_counts().to_dict()
        sizes = {role: roles[role] for role in ("station", "user", "file", "proposer", "receiver") if role in roles}
        return cls(first.about["result"]["policy"], _in_words(sizes), {"runs": runs})

    @classmethod
    def of_recording(cls, recording: Recording) -> "ReplayPage":
        return cls.of_recordings({recording.about["result"]["policy"]: recording})

    @classmethod
    def of_runs(cls, name: str, whole: Replication, watched: Sequence[WatchedRun], compare: bool) -> "ReplayPage":
        """The page of runs on the world of `whole`. It names those of its policies that are left out."""
        recorded = [(one.label, *entry) for one in watched for entry in one.recordings.items()]
        runs = [
            run_data(label, one, MOST_MESSAGES // len(recorded))
            | {"period": period, "requests": requests_data(whole.timeline, period, one)}
            for label, period, one in recorded
        ]
        data: dict[str, Any] = {"runs": runs, "compare": compare}
        if whole.settings.time:
            data["time"] = time_data(watched)
        else:
            data["others"] = [_other(one) for one in watched if not one.recordings]
        world, policies = whole.world, dict.fromkeys(one.policy for one in watched)
        sizes = _in_words({"station": len(world.stations), "user": len(world.users), "file": len(world.library)})
        if left_out := [one for one in whole.settings.policies if one not in policies]:
            sizes += f" · left out unless named by --policy: {', '.join(left_out)}"
        return cls(f"{', '.join(policies)} on {name}", sizes, data)

    def data_as_json(self) -> str:
        defaults = {"others": [], "time": None, "compare": False}
        return json.dumps(defaults | self.data, separators=(",", ":"), allow_nan=False)

    def as_html(self, template: str = REPLAY, **values: Any) -> str:
        """The whole page. Another `template` extends that of the replay, and gets the `values`."""
        packed = base64.b64encode(gzip.compress(self.data_as_json().encode(), 6, mtime=0)).decode()
        return render_page(template, title=self.title, sizes=self.sizes, data=packed, **values)

    def write(self, path: Path, template: str = REPLAY, **values: Any) -> None:
        write_text(path, self.as_html(template, **values))


def _other(watched: WatchedRun) -> dict[str, Any]:
    """The page's data on a policy that sends no messages: where it ends."""
    result = watched.result
    ratios = {name: result.measures.get(name) for name in ("expected_hit_ratio", "hit_ratio")}
    held = watched.replication.by_id(result.placement)
    return {"label": watched.label, "kind": watched.kind, "result": ratios, "held": list(held.items())}


def _in_words(sizes: Mapping[str, int]) -> str:
    return ", ".join(counted(count, noun) for noun, count in sizes.items())
