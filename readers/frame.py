"""A user's DataFrame, as the value of a key that takes a file."""

import re
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pyarrow as pa

LABEL = re.compile(r"<DataFrame( \d+)?>")


@dataclass(frozen=True)
class Frame:
    """What a DataFrame held when it was given. Frames of one content are equal.

    Scenario files, manifests and recordings have only its label. A pickled one has no cells either: a worker gets
    what was read from them, once, and not a copy with each task.
    """

    digest: str
    key: str = field(compare=False)  # such as "demand.file"
    number: int | None = field(compare=False)  # among the values of a sweep's axis, from 1
    cells: "pa.Table | None" = field(default=None, compare=False, repr=False)

    @property
    def label(self) -> str:
        return f"<DataFrame {self.number}>" if self.number else "<DataFrame>"

    def __str__(self) -> str:
        """The name by which messages call it, in the place of a path."""
        return f"{self.key} {self.label}"

    def __reduce__(self) -> tuple[Any, ...]:
        return Frame, (self.digest, self.key, self.number)
