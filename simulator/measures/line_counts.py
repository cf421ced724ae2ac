"""The warnings of many results, or the notes of many periods, each said once."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field


@dataclass
class _Kind:
    """Lines that differ only in their figures."""

    first: str
    policies: dict[str, None] = field(default_factory=dict)
    count: int = 0
    alike: bool = True


class LineCounts:
    """Counts how often each line of text occurs, and under which policies."""

    def __init__(self) -> None:
        self.kinds: dict[str, _Kind] = {}
        self.count = 0

    def add(self, policy: str, lines: str | None) -> None:
        self.count += 1
        for line in (lines or "").splitlines():
            kind = self.kinds.setdefault(re.sub(r"\d[\d,.]*", "", line), _Kind(line))
            kind.policies[policy], kind.count, kind.alike = None, kind.count + 1, kind.alike and line == kind.first

    def texts(self, of: str) -> list[str]:
        """Each line once, with where it occurred if not everywhere. `of` names what was counted."""
        texts = []
        for kind in self.kinds.values():
            named, some = ", ".join(kind.policies), f"in {kind.count:,} {of}{'s' * (kind.count > 1)} of {self.count:,}"
            where = some if not named else f"{named} ({some})" if kind.count > len(kind.policies) else named
            figures = "" if kind.alike else f" (figures of the first such {of})"
            texts.append(f"{where}: " * (kind.count < self.count) + kind.first + figures)
        return texts


def distinct_warnings(results: Iterable[tuple[str, str | None]]) -> list[str]:
    """Each warning once, from each result's policy and warnings."""
    counts = LineCounts()
    for policy, lines in results:
        counts.add(policy, lines)
    return counts.texts("run")
