"""Writes CSV in which a user's text can never be taken for a formula."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from renewdesk.analysis.handoff.contents import Numeral

# An apostrophe is guarded too, so that removing one always gives the original text.
_GUARDED = re.compile(r"[\t\r\n]|\s*[=+\-@']")
# Where Excel splits at semicolons or tabs, the rest of an unquoted field would be a cell.
_QUOTED = re.compile(r'[,;"\t\r\n]')


def _field(cell: str) -> str:
    if type(cell) is Numeral:
        return cell
    text = f"'{cell}" if _GUARDED.match(cell) else cell
    return '"' + text.replace('"', '""') + '"' if _QUOTED.search(text) else text


def write_csv(path: Path, headers: Iterable[str], rows: Iterable[Sequence[str]]) -> None:
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        file.write(",".join(_field(" ".join(header.split())) for header in headers) + "\r\n")
        file.writelines(",".join(map(_field, row)) + "\r\n" for row in rows)
