"""Scenarios as TOML files."""

import codecs
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from renewdesk.files.disk.network import reject_unreachable
from renewdesk.files.disk.saving import replacing
from renewdesk.model.errors import Fault, InputError
from renewdesk.scenario.drafts import Draft, edited, plain, value_at
from renewdesk.scenario.paths import SETTINGS, SettingPath
from renewdesk.scenario.schema import FORMAT_VERSION

_MAX_BYTES = 10_000_000


def _file_settings(draft: Draft) -> list[SettingPath]:
    proposals = value_at(draft, SETTINGS.proposals)
    count = len(proposals) if isinstance(proposals, list) else 0
    prices = [SETTINGS.proposals[at].file for at in range(count)]
    tables = value_at(draft, SETTINGS.tables)
    further = (SETTINGS.tables[name].file for name in tables) if isinstance(tables, dict) else ()
    covers = value_at(draft, SETTINGS.covers)
    count = len(covers) if isinstance(covers, list) else 0
    tariffs = SETTINGS.tariff.file, *(SETTINGS.covers[at].tariff.file for at in range(count))
    return [SETTINGS.renewal.estimate.history, *tariffs, *prices, *further]


def read_draft(path: Path) -> Draft:
    """A file's settings, with the paths of other files made absolute."""
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        reject_unreachable(path, error)
        cause = getattr(error, "strerror", None) or error
        raise InputError(Fault(f"'{path}' cannot be opened: {cause}.", "Check the path.")) from None
    draft = parse_toml(data, path.name)
    given = {setting: value_at(draft, setting) for setting in _file_settings(draft)}
    folder = path.absolute().parent
    return edited(
        draft, {key: str(folder / name) for key, name in given.items() if isinstance(name, str)}
    )


def files_named(draft: Draft) -> list[Path]:
    names = (value_at(draft, setting) for setting in _file_settings(draft))
    return [Path(name) for name in names if name and isinstance(name, str)]


def parse_toml(data: bytes, name: str) -> Draft:
    if len(data) > _MAX_BYTES:
        raise InputError(Fault(f"'{name}' is too large for a scenario.", "Check the file."))
    # Notepad saves with a byte-order mark, as UTF-16, or in the Windows code page.
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        try:
            text = data.decode("utf-16" if wide else "utf-8-sig")
        except UnicodeDecodeError:
            text = data.decode("windows-1252")
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        fix = "Put text in quotes, and write numbers with a point and no percent sign: 0.05."
        if "hex value" in str(error) or "Unescaped" in str(error):
            fix = "Put a path with backslashes in single quotes."
        raise InputError(Fault(f"'{name}' is not a TOML scenario: {error}.", fix)) from None


def toml_text(draft: Mapping[str, Any]) -> str:
    return tomli_w.dumps({"format": FORMAT_VERSION, **plain(draft)})


def write_draft(path: Path, draft: Draft, protected: tuple[Path, ...] = ()) -> None:
    with replacing(path, protected=protected) as temporary:
        temporary.write_text(toml_text(draft), encoding="utf-8")
