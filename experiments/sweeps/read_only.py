"""Opens the folder of a sweep so that nothing in it changes."""

import os
from functools import cached_property

from ...errors import InputError
from .folder.parts import Part, Parts
from .folder.provenance import Provenance
from .store import Store


class SoundParts(Parts):
    """The parts that a folder had when it was first looked at. Damaged ones are passed over, and not set aside."""

    def listed(self) -> list[Part]:
        return list(self.inspect())

    def inspect(self) -> dict[Part, Provenance]:
        return {part: provenance for part, provenance in self._found.items() if provenance is not None}

    def damaged(self) -> list[Part]:
        return [part for part, provenance in self._found.items() if provenance is None]

    @cached_property
    def _found(self) -> dict[Part, Provenance | None]:
        return {part: self._unless_damaged(part) for part in super().listed()}

    def _unless_damaged(self, part: Part) -> Provenance | None:
        try:
            return self.provenance(part)
        except (InputError, IsADirectoryError, FileNotFoundError):  # its own sweep may have just set it aside
            return None


class ReadOnlyStore(Store):
    """A store of a folder's `SoundParts`."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        super().__init__(folder)
        self.parts = self.sound = SoundParts(self.parts.folder)
