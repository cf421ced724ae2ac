"""Whether a call is the sweep that a folder holds, or that sweep with more points and policies."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain
from typing import Any

from ....simulator.scenarios.frames import FILE_KEYS
from ....simulator.scenarios.schema import all_keys
from ....simulator.scenarios.values import flattened, format_value, parse_value
from ..batches import Point
from ..designs.grid import text_key
from ..folder.fingerprints import GRAPH, NO_SOURCE, SOURCE
from ..folder.manifest import Manifest, scenario_of


class Comparison:
    """The manifest of a folder that was `begun`, held against that of the call that is `asked` now."""

    asker = "this call"

    def __init__(self, begun: Manifest, asked: Manifest, points: Sequence[Point]) -> None:
        self.begun, self.asked, self.points = begun, asked, points
        self.before, self.now = begun.points(), asked.points()
        self.new_keys = set(asked.varied) - set(begun.varied)
        had = {name for group in begun.groups for name in group}
        self.added = [name for group in asked.groups for name in group if name not in had]

    def differences(self) -> list[str]:
        """Why the call's results must not join the folder's."""
        if lost := self._changed_design():
            return [lost]
        changes = self._changed_keys(), self._changed_inputs(), self._changed_policies(), self._changed_measures()
        return list(chain(*changes))

    def grown(self) -> Manifest:
        """The call's manifest, with every stored part in its place. There must be no differences."""
        begun, own = self.begun, self.asked.point_slots()
        taken = {own[point]: slot for slot, point in self.kept.items()}
        slots = [taken.setdefault(slot, len(taken)) for slot in own]
        return self.asked.model_copy(
            update={
                "versions": begun.versions,
                "slots": [] if slots == list(range(len(slots))) else slots,
                "identities": [self._identities_at(taken[one], one) for one in sorted(taken, key=taken.__getitem__)],
                "groups": begun.groups + [self.added] * bool(self.added),
                # A shard's share follows from the reps that it is given.
                "reps": self.asked.reps if self.asked.shard else max(self.asked.reps, begun.reps),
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
        given = "the graph" in self.begun.from_python or "social.file" not in {*self.begun.given, *self.begun.varied}
        return bool(was) and given and now.startswith(GRAPH) and not was.startswith(GRAPH)

    def _identities_at(self, slot: int, asked_slot: int) -> dict[str, list[str]]:
        """The call's identities, after the others under which the folder has run the same experiment."""
        before = self.begun.identities_at(slot)
        return {
            policy: [one for one in before.get(policy, ()) if one not in now] + now
            for policy, now in self.asked.identities[asked_slot].items()
        }

    @cached_property
    def kept(self) -> dict[int, int]:
        """The call's number for the point in each of the folder's slots, if it has one, in the folder's order."""
        by_content: dict[tuple[str, ...], dict[int, int]] = {}
        for point, (slot, given) in enumerate(zip(self.asked.point_slots(), self.asked.overrides(), strict=True)):
            if not self.new_keys & given.keys():
                by_content.setdefault(self._content(self.now[point], self.asked), {}).setdefault(slot, point)
        kept = {}
        for slot, values in dict(zip(self.begun.point_slots(), self.before, strict=True)).items():
            if equal := by_content.get(self._content(values, self.begun)):
                kept[slot] = equal.pop(next(iter(equal)))
        return kept

    def _content(self, values: dict[str, str], manifest: Manifest) -> tuple[str, ...]:
        """What points are compared by: their values of the folder's keys, and for files the hashes if it has any."""
        hashes = {key: manifest.axis_hashes.get(key, {}) for key, known in self.begun.axis_hashes.items() if known}
        return tuple(hashes.get(key, {}).get(values[key]) or text_key(values[key]) for key in self.before[0])

    def _changed_design(self) -> str | None:
        begun, asked = self.begun, self.asked
        if not set(begun.varied) <= set(asked.varied) or self.new_keys & {*asked.axes, "policies"}:
            return f"it varies {_design(begun)}, not {_design(asked)}"
        if lost := [slot for slot in begun.point_slots() if slot not in self.kept]:
            return self._why_lost(self.before[begun.point_slots().index(lost[0])])
        return None

    def _why_lost(self, values: dict[str, str]) -> str:
        begun, asked = self.begun, self.asked
        for key, hashes in begun.axis_hashes.items():
            now = asked.axis_hashes.get(key, {})
            if values[key] in now and hashes.get(values[key]) not in now.values():
                return f"the content of {key} has changed"
        if not (begun.listed or asked.listed):
            return f"it varies {_design(begun)}, not {_design(asked)}, and an axis can gain values but not lose any"
        point = ", ".join(f"{key}={text}" for key, text in values.items()) or "of the scenario itself"
        point += f" without {' or '.join(sorted(self.new_keys))}" * bool(self.new_keys)
        return f"it has the point {point}, which {self.asker} has not, and a sweep can gain points but not lose any"

    def _scenario_now(self) -> dict[str, Any]:
        """The call's scenario at the folder's points."""
        return scenario_of([self.points[point] for point in self.kept.values()])

    def _policies_now(self) -> set[str]:
        """The call's policies at the folder's points."""
        return {policy.name for point in self.kept.values() for policy in self.points[point].scenario.policies}

    def _changed_keys(self) -> Iterator[str]:
        old, now = dict(flattened(self.begun.scenario)), dict(flattened(self._scenario_now()))
        if self.begun.left_out:  # a key that the first point displaces, as cache_mb does cache_files, holds at others
            for key in old.keys() & now.keys() - {*self.asked.varied}:
                if old[key] == now[key] and not isinstance(kept := old[key], list):
                    given = (one.given.get(key) for one in (self.begun, self.asked))
                    old[key], now[key] = (parse_value(text) if text else kept for text in given)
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
        for key in FILE_KEYS & {*self.asked.varied}:
            hashes = self.asked.axis_hashes.get(key, {})
            texts = [self.now[point][key] for point in self.kept.values()]
            after[key.partition(".")[0]] = list(dict.fromkeys(hashes[text] for text in texts if text in hashes))
        for name in sorted(before.keys() | after.keys()):
            # Tracks that no key names are read from the log, and only at some points.
            named = name != "mobility" or "mobility.file" in {*self.begun.given, *self.asked.given, *self.asked.varied}
            if name == "social" and self.has_unchecked_graph:
                continue
            if named and before.get(name, []) != after.get(name, []):
                yield f"the content of {name}.file has changed"

    def _changed_policies(self) -> Iterator[str]:
        for name in sorted(self._policies_now() - {*self.added}):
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
                yield f"it has the measure {name}, which {self.asker} has not"
            elif _is_other_code(before[name], now[name]):
                yield f"the code of the measure {name} has changed, or a variable that it uses"


def _is_other_code(was: str | None, now: str | None) -> bool:
    """Whether two hashes show a change. Those of a program do only if both are of its source: else a sample decides."""
    if was and now and now.startswith((SOURCE, NO_SOURCE)):
        return was != now and was.startswith(SOURCE) and now.startswith(SOURCE)
    return was != now


def _design(manifest: Manifest) -> str:
    listed = [key for key in manifest.varied if key not in manifest.axes]
    return " and ".join([*listed, *(f"{key}={','.join(values)}" for key, values in manifest.axes.items())]) or "nothing"
