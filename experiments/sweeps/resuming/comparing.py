"""Whether a call is the sweep that a folder holds, or that sweep with more values and policies."""

from collections.abc import Iterator, Sequence
from itertools import chain, count
from typing import Any

from ....simulator.scenarios.frames import FILE_KEYS
from ....simulator.scenarios.schema import all_keys
from ....simulator.scenarios.values import flattened, format_value, parse_value
from ..batches import Point
from ..folder.fingerprints import GRAPH, NO_SOURCE, SOURCE
from ..folder.manifest import Manifest, scenario_of
from ..grid import points_of, value_key


class Comparison:
    """The manifest of a folder that was `begun`, held against that of the call that is `asked` now."""

    def __init__(self, begun: Manifest, asked: Manifest, points: Sequence[Point]) -> None:
        self.begun, self.asked, self.points = begun, asked, points
        self.places = {key: self._places_on(key) for key in begun.axes if key in asked.axes}
        had = {name for group in begun.groups for name in group}
        self.added = [name for name in asked.groups[0] if name not in had]

    def differences(self) -> list[str]:
        """Why the call's results must not join the folder's."""
        begun, asked = self.begun, self.asked
        if begun.axes.keys() != asked.axes.keys():
            return [f"it varies {_grid(begun)}, not {_grid(asked)}"]
        if lost := [key for key, places in self.places.items() if len(places) < len(begun.axes[key])]:
            if set(begun.axes[lost[0]]) <= set(asked.axes[lost[0]]):
                return [f"the content of {lost[0]} has changed"]
            return [f"it varies {_grid(begun)}, not {_grid(asked)}, and an axis can gain values but not lose any"]
        kept = [self.points[point] for point in self._kept()]
        changes = self._changed_inputs(), self._changed_policies(kept), self._changed_measures()
        return [*self._changed_keys(scenario_of(kept)), *chain(*changes)]

    def grown(self) -> Manifest:
        """The call's manifest, with every stored part in its place. There must be no differences."""
        begun, kept = self.begun, self._kept()
        taken, free = dict(zip(kept, begun.slots or range(len(kept)), strict=True)), count(len(kept))
        slots = [taken[point] if point in taken else next(free) for point in range(len(self.points))]
        return self.asked.model_copy(
            update={
                "versions": begun.versions,
                "slots": [] if slots == sorted(slots) else slots,
                "identities": [self._identities_at(slot, point) for slot, point in sorted(zip(slots, count()))],
                "groups": begun.groups + [self.added] * bool(self.added),
                "reps": max(self.asked.reps, begun.reps),
            }
        )

    @property
    def same_sources(self) -> bool:
        """Whether the hashes show that the source of the folder's own policies and measures is as it was."""
        begun, asked = self.begun, self.asked
        pairs = (begun.plugin_hashes, asked.plugin_hashes), (begun.measure_hashes, asked.measure_hashes)
        return all(digest == now.get(name) != NO_SOURCE for was, now in pairs for name, digest in was.items())

    @property
    def has_unchecked_graph(self) -> bool:
        """Whether the call gives a graph that only a sample can compare with the folder's, as before version 3."""
        was, now = ("".join(one.input_hashes.get("social", ())) for one in (self.begun, self.asked))
        given = "the graph" in self.begun.from_python or "social.file" not in {*self.begun.given, *self.begun.axes}
        return bool(was) and given and now.startswith(GRAPH) and not was.startswith(GRAPH)

    def _identities_at(self, slot: int, point: int) -> dict[str, list[str]]:
        """The call's identities, after the others under which the folder has run the same experiment."""
        before = self.begun.identities_at(slot)
        return {
            policy: [one for one in before.get(policy, ()) if one not in now] + now
            for policy, now in self.asked.identities[point].items()
        }

    def _places_on(self, key: str) -> list[int]:
        """Where the folder's values stand on the call's axis, as far as they do."""
        before, now = self.begun.axis_hashes.get(key, {}), self.asked.axis_hashes.get(key, {})
        by_content: dict[str, list[int]] = {}
        for place, text in enumerate(self.asked.axes[key]):
            by_content.setdefault(now[text] if before and text in now else _value_of(text), []).append(place)
        places = []
        for text in self.begun.axes[key]:
            if equal := by_content.get(before.get(text) or _value_of(text)):
                places.append(equal.pop(0))
        return places

    def _kept(self) -> list[int]:
        """The call's number for each of the folder's points."""
        numbers = []
        for places in points_of(self.places):
            number = 0
            for key, texts in self.asked.axes.items():
                number = number * len(texts) + places[key]
            numbers.append(number)
        return numbers

    def _changed_keys(self, scenario: dict[str, Any]) -> Iterator[str]:
        old, now = dict(flattened(self.begun.scenario)), dict(flattened(scenario))
        for key in sorted((old.keys() | now.keys()) - FILE_KEYS - {"measures"}):  # those count by content
            if key == "policies" and set(old[key]) <= set(now[key]):
                continue
            if old.get(key) == now.get(key) or key.partition(".")[0] in self.added:
                continue
            if not self._changed_by_the_code(key, old, now):
                yield f"{key} was {format_value(old.get(key))} and is now {format_value(now.get(key))}"

    def _changed_by_the_code(self, key: str, old: dict[str, Any], now: dict[str, Any]) -> bool:
        """Whether a key differs only by a new default or preset value, or has come or gone. A sample checks those."""
        begun, asked = self.begun, self.asked
        if begun.source == asked.source or key == "policies" or key.partition(".")[0] in begun.plugin_hashes:
            return False
        if begun.given.get(key) == asked.given.get(key):
            return True
        if key in begun.from_presets and begun.from_presets[key] == asked.from_presets.get(key):
            return True
        table, field = key.rpartition(".")[0], dict(all_keys()).get(key)
        in_an_old_table = not table or any(one.startswith(f"{table}.") for one in old)  # a new one switches things on
        return key not in old and in_an_old_table and field is not None and now.get(key) == field.default

    def _changed_inputs(self) -> Iterator[str]:
        before, after = self.begun.input_hashes, dict(self.asked.input_hashes)
        for key in FILE_KEYS & self.places.keys():
            hashes = self.asked.axis_hashes.get(key, {})
            texts = [self.asked.axes[key][place] for place in self.places[key]]
            after[key.partition(".")[0]] = list(dict.fromkeys(hashes[text] for text in texts if text in hashes))
        for name in sorted(before.keys() | after.keys()):
            # Tracks that no key names are read from the log, and only at some points.
            named = name != "mobility" or "mobility.file" in {*self.begun.given, *self.asked.given, *self.places}
            if name == "social" and self.has_unchecked_graph:
                continue
            if named and before.get(name, []) != after.get(name, []):
                yield f"the content of {name}.file has changed"

    def _changed_policies(self, kept: Sequence[Point]) -> Iterator[str]:
        for name in sorted({policy.name for point in kept for policy in point.scenario.policies} - {*self.added}):
            if _is_other_code(self.begun.plugin_hashes.get(name), self.asked.plugin_hashes.get(name)):
                yield f"the code of the policy {name} has changed, or a variable that it uses"
        before, now = self.begun.helper_hashes, self.asked.helper_hashes
        for name in sorted(before.keys() & now.keys()):
            if before[name] != now[name]:
                yield f"the module {name}, which a plug-in imports, has changed"

    def _changed_measures(self) -> Iterator[str]:
        before, now = self.begun.measure_hashes, self.asked.measure_hashes
        for name in sorted(before.keys() | now.keys()):
            if name not in before:
                yield f"it has no measure {name} (to go on without, set measures = {format_value(list(before))})"
            elif name not in now:
                yield f"it has the measure {name}, which this call has not"
            elif _is_other_code(before[name], now[name]):
                yield f"the code of the measure {name} has changed, or a variable that it uses"


def _is_other_code(was: str | None, now: str | None) -> bool:
    """Whether two hashes show a change. Those of a program do only if both are of its source: else a sample decides."""
    if was and now and now.startswith((SOURCE, NO_SOURCE)):
        return was != now and was.startswith(SOURCE) and now.startswith(SOURCE)
    return was != now


def _value_of(text: str) -> str:
    return value_key(parse_value(text))


def _grid(manifest: Manifest) -> str:
    return " and ".join(f"{key}={','.join(values)}" for key, values in manifest.axes.items()) or "nothing"
