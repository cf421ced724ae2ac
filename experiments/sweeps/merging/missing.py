"""Says what a merged folder lacks, and which commands make it."""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from ....simulator.measures.formatting import counted
from ..folder.shard import Shard, in_words
from ..folder.slices import gaps
from ..store import Store
from ..summary import Sweep
from .sources import MOST_LISTED, some_of

Gaps = dict[tuple[range, ...], list[int]]  # the points that lack just these replications


def describe_missing(out: Store, sources: Sequence[Store]) -> str | None:
    """Some lines on what `out` lacks. None if it is finished, as it may be early under `until_ci`."""
    merged, lacking = Sweep(out.folder), _gaps(out)
    if not lacking or not merged.shortfall():
        return None
    count = sum(len(points) * sum(map(len, ranges)) for ranges, points in lacking.items())
    lines = [f"{out.folder} lacks {counted(count, 'replication')}:"]
    lines += _by_shard(merged, sources, lacking) or _by_point(merged, lacking)
    return "\n".join([*lines, f"To run all that is missing here instead: {merged.rerun_command()}"])


def _gaps(out: Store) -> Gaps:
    manifest, held = out.manifest(), defaultdict(list)
    for batch in out.batches():
        held[batch.point].append(batch)
    found = defaultdict(list)
    for point in {slot: point for point, slot in enumerate(manifest.point_slots())}.values():
        if ranges := tuple(gaps(held[point], range(manifest.reps))):
            found[ranges].append(point)
    return found


def _by_shard(merged: Sweep, sources: Sequence[Store], lacking: Gaps) -> list[str]:
    """Lines on the shards that are missing. Empty unless the sources are shards of one division of these reps."""
    reps = merged.manifest.reps
    folders = {shard: one.folder for one in sources if (shard := one.manifest().shard)}
    divisions = {(shard.count, one.manifest().reps) for one in sources if (shard := one.manifest().shard)}
    count = max((shard.count for shard in folders), default=0)
    if divisions != {(count, reps)}:
        return []
    ends = {(one[0], one[-1]) for ranges in lacking for one in ranges}
    numbers = {
        number
        for first, last in ends
        for number in range(Shard.of(first, count, reps).number, Shard.of(last, count, reps).number + 1)
    }
    shards = [Shard(number=number, count=count) for number in sorted(numbers)]
    lines = [f"  {'shards' if shards[1:] else 'shard'} {_as_array(sorted(numbers))} of {count:,}"]
    for shard in shards[:MOST_LISTED]:
        if shard in folders:
            lines.append(f"  {shard} is unfinished: {Sweep(folders[shard]).rerun_command()}")
        else:
            lines.append(f"  {shard} was not given: {merged.sweep_command(_folder_for(shard, folders), shard)}")
    return [*lines, f"Run {'those and the others likewise' if shards[MOST_LISTED:] else 'that'}, and merge again."]


def _as_array(numbers: list[int]) -> str:
    """Rising numbers as Slurm's `--array` takes them: `2,5-9`."""
    runs: list[list[int]] = []
    for number in numbers:
        if runs and runs[-1][-1] == number - 1:
            runs[-1][1:] = [number]
        else:
            runs.append([number])
    return ",".join("-".join(map(str, run)) for run in runs)


def _folder_for(shard: Shard, folders: dict[Shard, Path]) -> Path:
    """A name for a shard's folder that is like the others'."""
    other, folder = next(iter(folders.items()))
    if not (found := re.search(rf"(?<!\d)(0*){other.number}(?!\d)", folder.name)):
        return folder.parent / f"{folder.name}-shard{shard.number}"
    number = str(shard.number).zfill(len(found[0]) if found[1] else 0)
    return folder.parent / (folder.name[: found.start()] + number + folder.name[found.end() :])


def _by_point(merged: Sweep, lacking: Gaps) -> list[str]:
    values, lines = merged.manifest.points(), []
    for ranges, points in list(lacking.items())[:MOST_LISTED]:
        names = [" ".join(f"{key}={text}" for key, text in values[point].items()) for point in points]
        where = "every point" if len(points) == len(set(merged.manifest.point_slots())) else some_of(names)
        lines.append(f"  {some_of([in_words(one) for one in ranges])} at {where}")
    others = sum(map(len, list(lacking.values())[MOST_LISTED:]))
    return [
        *lines,
        *[f"  some at {counted(others, 'other point')}"] * bool(others),
        "Merge the folders that have them.",
    ]
