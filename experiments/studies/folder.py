"""Reads and writes the folder of studies. It opens without today's studies, whose designs may have changed since.

studies.json          the finished studies: whether each was a quick run, and which findings are its own
findings/RUN.json     claims and figures, as data. A study that has none is of version 1.
sweeps/RUN/           design.json, the sweeps, and trials/ with more; those of quick runs are under quick-sweeps/
earlier/RUN/          a folder like this one, with findings that a later run has taken the place of

RUN is the study's name, with a number if another design or release has used the name.
"""

import json
import warnings
from dataclasses import asdict, dataclass, field
from itertools import count
from pathlib import Path

from ...errors import InputError
from ...simulator.safe_writing import write_text
from ..figures.own_files import is_free, own_figures
from .formats import version_1, version_2
from .formats.sweeps import sweeps_of
from .formats.version_2 import NAME, StoredFindings

FORMAT_VERSION = 2
INDEX = "studies.json"


@dataclass(frozen=True)
class Index:
    """The content of studies.json: by study, whether it was a quick run, and the name of its findings."""

    quick: dict[str, bool] = field(default_factory=dict)
    findings: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, folder: Path) -> "Index":
        if not (folder / INDEX).exists():
            return cls()
        try:
            content = json.loads((folder / INDEX).read_bytes())
            if content["format_version"] <= FORMAT_VERSION:
                index = cls(dict(content["quick"]), dict(content.get("findings", {})))
                if not all(map(NAME.fullmatch, [*index.quick, *index.findings.values()])):
                    raise ValueError(index)
                return index
        except (ValueError, KeyError, TypeError):
            raise InputError(
                f"{folder / INDEX} is damaged, or not cellcache's: move it and run the studies again"
            ) from None
        raise InputError(f"{folder} has format version {content['format_version']}: upgrade cellcache to open it")

    def write(self, folder: Path) -> None:
        write_text(folder / INDEX, json.dumps({"format_version": FORMAT_VERSION} | asdict(self), indent=2))


def read_index(folder: Path) -> dict[str, bool]:
    """Whether each study of the folder was a quick run."""
    return Index.of(folder).quick


def read_findings(folder: Path, name: str) -> StoredFindings:
    index = Index.of(folder)
    if name in index.findings:
        return version_2.load(_findings_path(folder, index.findings[name]))
    return version_1.load(folder, name, index.quick[name])


def figure_names(name: str, findings: StoredFindings) -> list[str]:
    """The names in `figures/` of a study's figures."""
    return [f"{name}-{figure.name}" for figure in findings.figures]


def earlier_folders(folder: Path) -> list[Path]:
    return sorted(path.parent for path in folder.glob(f"earlier/*/{INDEX}"))


def reserve_run(folder: Path, name: str, quick: bool, design: str) -> str:
    """The name of the run that was begun with exactly this design, or else of a new one.

    No other run's sweeps are touched.
    """
    for number in count(1):
        run = name if number == 1 else f"{name}-{number}"
        path = sweeps_of(folder, run, quick) / "design.json"
        if path.is_file():
            if path.read_bytes() == design.encode():
                return run
        elif not any(path.parent.glob("[!.]*")) and not _findings_path(folder, _label(run, quick)).exists():
            write_text(path, design)
            return run
    raise AssertionError


def publish(folder: Path, name: str, run: str, quick: bool, findings: StoredFindings) -> None:
    """Make these the study's findings. The index is written last, so an interruption leaves the former ones."""
    label, index = _label(run, quick), Index.of(folder)
    if name in index.quick and index.findings.get(name) != label:
        _archive_findings(folder, name, index)
    _write_findings(folder, name, label, quick, findings)


def _write_findings(folder: Path, name: str, label: str, quick: bool, findings: StoredFindings) -> None:
    version_2.save(_findings_path(folder, label), findings)
    index = Index.of(folder)
    Index(index.quick | {name: quick}, index.findings | {name: label}).write(folder)


def _archive_findings(folder: Path, name: str, index: Index) -> None:
    quick = index.quick[name]
    try:
        findings = read_findings(folder, name)
    except InputError as error:
        warnings.warn(f"the earlier findings of {name} cannot be read, so they are not kept: {error}", stacklevel=2)
        return
    label = index.findings.get(name, _label(f"{name}-version-1", quick))
    earlier = folder / "earlier" / label
    _write_findings(earlier, name, label, quick, findings)
    (earlier / "figures").mkdir(exist_ok=True)
    names = figure_names(name, findings)
    archived = own_figures(earlier, names)
    for picture in own_figures(folder, names):
        target = earlier / "figures" / picture.name
        if picture.stem in names and (target in archived or is_free(target)):
            picture.replace(target)


def _label(run: str, quick: bool) -> str:
    return f"quick-{run}" if quick else run


def _findings_path(folder: Path, label: str) -> Path:
    return folder / "findings" / f"{label}.json"
