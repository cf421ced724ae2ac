"""A recording, and its file: a zip of `recording.json` and one Parquet file for each table."""

import io
import json
import os
import zipfile
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import pandas as pd

from ...errors import InputError
from ..outputs import RECORDING, check_outputs
from ..safe_writing import replacing
from .earlier_formats import as_version_3

# Version 2 added the table `blocking`, and bare markets. Version 3 added `states`, `reasons`, and the last four below.
FORMAT_VERSION = 3
ABOUT_DEFAULTS = {
    "proposers": None,
    "copies": None,
    "failure": None,
    "explained_by": None,
    "soft_state": False,
    "measures": [],
}


@dataclass(frozen=True, repr=False)
class Recording:
    """One negotiation, message by message. Agents are named as `station:s3`; docs/watching.md lists the columns."""

    about: dict[str, Any]
    agents: pd.DataFrame
    links: pd.DataFrame
    demand: pd.DataFrame
    preferences: pd.DataFrame
    messages: pd.DataFrame
    changes: pd.DataFrame
    rounds: pd.DataFrame
    blocking: pd.DataFrame | None = None
    states: pd.DataFrame | None = None
    reasons: pd.DataFrame | None = None

    def __repr__(self) -> str:
        return "<Recording of {policy}: {rounds:,} rounds, {messages:,} messages>".format(**self.about["result"])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the recording as a zip file. It replaces only an earlier recording, or an empty file."""
        check_outputs((Path(path), RECORDING))
        with replacing(Path(path)) as file, zipfile.ZipFile(file, "w") as archive:
            archive.writestr("recording.json", json.dumps({"format_version": FORMAT_VERSION} | self.about))
            for name in TABLES:
                if (table := getattr(self, name)) is not None:
                    archive.writestr(f"{name}.parquet", table.to_parquet(index=False, compression="zstd"))


TABLES = [table.name for table in fields(Recording)[1:]]


def recording_of(error: BaseException) -> Recording | None:
    """The recording of the run that this exception has ended, if there is one."""
    kept = vars(error).get("recording")
    return kept if isinstance(kept, Recording) else None


def load_recording(path: str | os.PathLike[str]) -> Recording:
    """Open a saved recording.

    Parameters
    ----------
    path
        A file that `Recording.save` or `cellcache watch --record` wrote, in this release or an earlier one.

    Returns
    -------
    Recording
        As `record` returned it.

    Examples
    --------
    >>> cellcache.record("d2d").save("d2d.zip")
    >>> cellcache.load_recording("d2d.zip").about["protocol"]
    'deferred acceptance'
    """
    try:
        with zipfile.ZipFile(path) as archive:
            about = json.loads(archive.read("recording.json"))
            if (version := about.pop("format_version")) <= FORMAT_VERSION:
                stored = [name for name in TABLES if f"{name}.parquet" in archive.namelist()]
                tables = {name: pd.read_parquet(io.BytesIO(archive.read(f"{name}.parquet"))) for name in stored}
                if version < 3:
                    about, tables = as_version_3(ABOUT_DEFAULTS | about, tables)
                return Recording(about, **tables)
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (zipfile.BadZipFile, KeyError, ValueError, TypeError, OSError):
        raise InputError(f"{path} is damaged, or not a recording") from None
    raise InputError(f"{path} has format version {version}: upgrade cellcache to open it")
