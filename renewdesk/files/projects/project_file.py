"""The project file: a zip of one JSON manifest and plain arrays of numbers."""

import hashlib
import json
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, Field, field_validator

from renewdesk.files.disk.network import reject_unreachable
from renewdesk.files.disk.saving import replacing
from renewdesk.files.legacy.levels import with_levels_as_first_read
from renewdesk.files.projects.monitoring import StoredMonitoring
from renewdesk.files.projects.project import NamedScenario, Project, StoredProject, StoredResult
from renewdesk.model.capacity import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_PROPOSALS,
    MAX_ROWS,
    MAX_UNPACKED_BYTES,
)
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.progress import Progress, silent
from renewdesk.model.tables.table import Column, LeftOut, Stretch, Table
from renewdesk.version import __version__

FORMAT_VERSION = 6  # Each version has only added optional keys, so earlier files read unchanged.
SUFFIX = ".renewdesk"
MAX_SCENARIOS = 200
_MAX_PARTS = 2 * MAX_PROPOSALS * MAX_SCENARIOS  # For the drafts, and again for their results.
_MANIFEST = "project.json"
_MAX_TEXT_BYTES = 200_000_000
_MAX_MANIFEST_BYTES = 50_000_000
_MAX_ENTRIES = 3_000_000  # In one JSON part. Each takes far more memory than its few bytes.
_FLOAT, _INTEGER = "<f8", "<i4"


class _Column(BaseModel):
    name: str
    kind: Literal["number", "text", "date"]
    letter: str
    faults: dict[str, Any]  # Checked separately: pydantic would keep an error for each bad entry.
    doubt: str
    convention: str
    number_format: str
    ordered: bool
    coded: bool
    spellings_apart: bool = True  # Formats 1 and 2 were solved with "1" and "1.0" as two levels.
    dashes_apart: bool = False
    formula: str = ""  # Where the portfolio came from an exported workbook.


class _Table(BaseModel):
    size: int = Field(ge=0)
    columns: list[_Column] = Field(fail_fast=True)
    file_name: str
    sha256: str
    sheet: str
    notes: list[str] = Field(fail_fast=True)
    left_out: list[LeftOut] = Field(fail_fast=True)
    stretches: list[Stretch] = Field([], fail_fast=True)


class _Result(BaseModel):
    draft: dict[str, Any]
    record: dict[str, Any]
    priced: bool


class _Manifest(BaseModel):
    format: int
    program: str
    source: str
    current: int
    scenarios: list[NamedScenario] = Field(min_length=1, max_length=MAX_SCENARIOS, fail_fast=True)
    portfolio: _Table
    histories: dict[str, _Table]
    results: dict[int, _Result]
    fits: dict[str, dict[str, Any]] = {}
    models: dict[str, dict[str, Any]] = {}
    tables: dict[str, _Table] = {}  # Files of prices.
    related: dict[str, _Table] = {}  # The portfolio's further tables.
    monitoring: dict[str, Any] = {}  # The extracts and the outcomes.
    monitored: dict[str, _Table] = {}  # Their tables.
    held: list[str] = Field([], max_length=2 * MAX_SCENARIOS)  # Each has a part of its own.

    @field_validator(
        "histories", "results", "fits", "models", "tables", "related", "monitored", mode="before"
    )
    @classmethod
    def _few(cls, given: object) -> object:
        if isinstance(given, dict) and len(given) > _MAX_PARTS:
            raise ValueError("Too many.")
        return given


def _entries(text: bytes) -> int:
    """About how many values a JSON text holds, found without building them."""
    text = text.replace(b"\\\\", b"").replace(b'\\"', b"")
    texts = text.count(b'"') // 2
    if texts > _MAX_ENTRIES:
        return texts
    outside = b"".join(text.split(b'"')[::2])
    return sum(outside.count(mark) for mark in (b",", b"[", b"{"))


def _write_json(archive: zipfile.ZipFile, member: str, value: object, max_bytes: int) -> None:
    # A draft from a scenario file may hold a date where none belongs; it is kept as text.
    text = json.dumps(value, default=str, separators=(",", ":")).encode("ascii")
    if len(text) > max_bytes or _entries(text) > _MAX_ENTRIES:
        message = "The project holds too much text to be opened again, so it is not saved."
        fix = "Remove unused columns of text, error cells and rows left out from the portfolio."
        raise InputError(Fault(message, fix))
    archive.writestr(member, text)


def is_project(path: Path) -> bool:
    return path.suffix.lower() == SUFFIX


class ChangedMeanwhile(InputError):
    """The file is no longer the one that was opened, so saving would lose someone's work."""


def revision_of(path: Path) -> str:
    """A hash of the file's content. Its time is unreliable, as a server may set it later."""
    try:
        with zipfile.ZipFile(path) as archive:
            parts = [(part.filename, part.file_size, part.CRC) for part in archive.infolist()]
    except (zipfile.BadZipFile, ValueError, RuntimeError):
        parts = []
    return hashlib.sha256(json.dumps(parts).encode("ascii")).hexdigest()


def write_project(
    path: Path,
    stored: StoredProject,
    protected: tuple[Path, ...] = (),
    progress: Progress = silent,
    expected: str | None = None,
) -> str:
    """Returns the new revision. With `expected`, a file of another revision is not replaced."""
    with replacing(path, protected=protected) as temporary:
        _write_archive(temporary, stored, progress)
        # Checked last, since someone else may save while this is being written.
        if expected is not None and path.exists() and revision_of(path) != expected:
            message = f"'{path.name}' has been changed elsewhere since you opened or saved it."
            fix = "Save your work as a copy to keep both. Replacing it loses those changes."
            raise ChangedMeanwhile(Fault(message, fix))
        return revision_of(temporary)


def _write_archive(path: Path, stored: StoredProject, progress: Progress) -> None:
    project = stored.project
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for key, result in stored.results.items():
            progress(0.0, "Saving")
            if result.premium is not None:
                archive.writestr(f"results/{key}", result.premium.astype(_FLOAT).tobytes())
        for at, plan in enumerate(stored.held.values()):
            progress(0.0, "Saving")
            _write_json(archive, f"held/{at}.json", plan, _MAX_TEXT_BYTES)
        manifest = {
            "format": FORMAT_VERSION,
            "program": __version__,
            "source": project.source,
            "current": project.current,
            "scenarios": [asdict(scenario) for scenario in project.scenarios],
            "portfolio": _write_table(archive, "portfolio", project.table, progress),
            "histories": _write_tables(archive, "histories", stored.histories, progress),
            "tables": _write_tables(archive, "tables", stored.tables, progress),
            "related": _write_tables(archive, "related", project.table.related, progress),
            "monitoring": dict(stored.monitoring.record),
            "monitored": _write_tables(archive, "monitored", stored.monitoring.tables, progress),
            "fits": dict(stored.fits),
            "models": dict(stored.models),
            "held": list(stored.held),
            "results": {
                key: {
                    "draft": result.draft,
                    "record": result.record,
                    "priced": result.premium is not None,
                }
                for key, result in stored.results.items()
            },
        }
        _write_json(archive, _MANIFEST, manifest, _MAX_MANIFEST_BYTES)


def _write_tables(
    archive: zipfile.ZipFile, folder: str, tables: Mapping[str, Table], progress: Progress
) -> dict[str, Any]:
    pairs = enumerate(tables.items())
    return {
        key: _write_table(archive, f"{folder}/{at}", table, progress) for at, (key, table) in pairs
    }


def _write_table(
    archive: zipfile.ZipFile, folder: str, table: Table, progress: Progress
) -> dict[str, Any]:
    archive.writestr(f"{folder}/rows", table.rows.astype(_INTEGER).tobytes())
    columns = []
    for at, column in enumerate(table.columns):
        progress(at / len(table.columns), "Saving")
        archive.writestr(f"{folder}/{at}/numbers", column.numbers.astype(_FLOAT).tobytes())
        if column.codes is not None:
            archive.writestr(f"{folder}/{at}/codes", column.codes.astype(_INTEGER).tobytes())
            _write_json(archive, f"{folder}/{at}/labels.json", column.labels, _MAX_TEXT_BYTES)
        described = {key: getattr(column, key) for key in _Column.model_fields if key != "coded"}
        columns.append(
            described | {"faults": dict(column.faults), "coded": column.codes is not None}
        )
    return {
        "size": len(table),
        "columns": columns,
        "file_name": table.file_name,
        "sha256": table.sha256,
        "sheet": table.sheet,
        "notes": table.notes,
        "left_out": [asdict(row) for row in table.left_out],
        "stretches": [asdict(stretch) for stretch in table.stretches],
    }


def read_project(path: Path, progress: Progress = silent) -> StoredProject:
    try:
        with zipfile.ZipFile(path) as archive:
            return _Reader(archive, path.name, progress).project()
    except InputError:
        raise
    except OSError as error:
        reject_unreachable(path, error)
        message = f"'{path.name}' cannot be opened: {error.strerror or error}."
        raise InputError(Fault(message, "Check that it is still there.")) from None
    except MemoryError:
        message = f"'{path.name}' needs more memory than is free."
        raise InputError(Fault(message, "Close other programs, and try again.")) from None
    except (zipfile.BadZipFile, zlib.error, EOFError, LookupError, ValueError, RuntimeError):
        raise damaged(path.name) from None


def damaged(name: str) -> InputError:
    return InputError(
        Fault(f"'{name}' is damaged, or is not a RenewDesk project.", "Open another copy.")
    )


class _Reader:
    def __init__(self, archive: zipfile.ZipFile, name: str, progress: Progress) -> None:
        self.archive, self.name, self.progress = archive, name, progress

    def _reject_beyond(self, size: int, most: int, what: str) -> None:
        if size > most:
            message = f"'{self.name}' holds {size:,} {what}, and the limit is {most:,}."
            raise InputError(Fault(message, "Split the portfolio."))

    def _bytes(self, member: str, most: int) -> bytes:
        # The reader never unpacks more than the size that the zip declares.
        size = self.archive.getinfo(member).file_size
        self._reject_beyond(size, most, "bytes in one part")
        with self.archive.open(member) as file:
            return file.read(size + 1)

    def _json(self, member: str, max_bytes: int) -> Any:
        text = self._bytes(member, max_bytes)
        self._reject_beyond(_entries(text), _MAX_ENTRIES, "entries in one part")
        return json.loads(text.decode("utf-8"))

    def _array(self, member: str, kind: str, size: int) -> NDArray[Any]:
        if self.archive.getinfo(member).file_size != size * np.dtype(kind).itemsize:
            raise damaged(self.name)
        return np.frombuffer(self._bytes(member, 8 * size), dtype=kind)

    def _premiums(self, member: str, rows: int) -> NDArray[Any]:
        """A scenario may price only some of the rows."""
        return self._array(member, _FLOAT, min(self.archive.getinfo(member).file_size // 8, rows))

    def project(self) -> StoredProject:
        members = self.archive.infolist()
        # Python unpacks the other methods in one go, whatever size is declared.
        if {member.compress_type for member in members} - {
            zipfile.ZIP_STORED,
            zipfile.ZIP_DEFLATED,
        }:
            raise damaged(self.name)
        unpacked = sum(member.file_size for member in members)
        self._reject_beyond(unpacked, MAX_UNPACKED_BYTES, "bytes when unpacked")
        raw = self._json(_MANIFEST, _MAX_MANIFEST_BYTES)
        version = raw.get("format") if isinstance(raw, dict) else None
        if isinstance(version, int) and version > FORMAT_VERSION:
            message = f"'{self.name}' was saved by a newer RenewDesk ({raw.get('program')})."
            raise InputError(Fault(message, "Open it with that version or a later one."))
        manifest = _Manifest.model_validate(raw)
        keys = [scenario.key for scenario in manifest.scenarios]
        if manifest.current not in keys or len(set(keys)) < len(keys):
            raise damaged(self.name)
        table = self._table("portfolio", manifest.portfolio)
        table = replace(table, related=self._tables("related", manifest.related))
        histories = self._tables("histories", manifest.histories)
        tables = self._tables("tables", manifest.tables)
        if manifest.format < 3:
            table = with_levels_as_first_read(table)
            histories = {key: with_levels_as_first_read(past) for key, past in histories.items()}
        results = {
            key: StoredResult(
                saved.draft,
                saved.record,
                self._premiums(f"results/{key}", len(table)) if saved.priced else None,
            )
            for key, saved in manifest.results.items()
        }
        project = Project(table, manifest.source, tuple(manifest.scenarios), manifest.current)
        year = StoredMonitoring(manifest.monitoring, self._tables("monitored", manifest.monitored))
        plans = enumerate(manifest.held)
        held = {key: self._json(f"held/{at}.json", _MAX_TEXT_BYTES) for at, key in plans}
        return StoredProject(
            project, histories, results, manifest.fits, tables, manifest.models, year, held
        )

    def _tables(self, folder: str, manifests: dict[str, _Table]) -> dict[str, Table]:
        pairs = enumerate(manifests.items())
        return {key: self._table(f"{folder}/{at}", described) for at, (key, described) in pairs}

    def _table(self, folder: str, manifest: _Table) -> Table:
        self._reject_beyond(manifest.size, MAX_ROWS, "rows")
        self._reject_beyond(len(manifest.columns), MAX_COLUMNS, "columns")
        self._reject_beyond(manifest.size * len(manifest.columns), MAX_CELLS, "cells")
        columns = []
        for at, column in enumerate(manifest.columns):
            self.progress(at / len(manifest.columns), "Opening the project")
            codes, labels = None, []
            if column.coded:
                codes = self._array(f"{folder}/{at}/codes", _INTEGER, manifest.size)
                labels = self._json(f"{folder}/{at}/labels.json", _MAX_TEXT_BYTES)
                texts = isinstance(labels, list) and all(isinstance(text, str) for text in labels)
                if not texts or np.any((codes < 0) | (codes >= len(labels))):
                    raise damaged(self.name)
            numbers = self._array(f"{folder}/{at}/numbers", _FLOAT, manifest.size)
            faults = {int(row): text for row, text in column.faults.items()}
            placed = all(
                0 <= row < manifest.size and isinstance(faults[row], str) for row in faults
            )
            if not placed or (column.kind == "text" and codes is None):
                raise damaged(self.name)
            described = column.model_dump(exclude={"coded", "faults"})
            described["faults"] = faults
            columns.append(Column(numbers=numbers, codes=codes, labels=tuple(labels), **described))
        rows = self._array(f"{folder}/rows", _INTEGER, manifest.size)
        notes, left_out = tuple(manifest.notes), tuple(manifest.left_out)
        return Table(
            tuple(columns),
            rows,
            manifest.file_name,
            manifest.sha256,
            manifest.sheet,
            notes,
            left_out,
            stretches=tuple(manifest.stretches),
        )
