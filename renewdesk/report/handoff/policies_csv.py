"""The Policies sheet alone, as CSV. It is read off the sheet's own cells, so the two agree."""

import re
from collections.abc import Iterator
from datetime import timedelta
from html import unescape
from pathlib import Path

from renewdesk.analysis.handoff.contents import Numeral
from renewdesk.analysis.handoff.notation import exact_text
from renewdesk.analysis.results.result import Result
from renewdesk.model.arrays import Floats
from renewdesk.model.progress import Progress, stage
from renewdesk.report.handoff.csv_file import write_csv
from renewdesk.report.workbook.long_sheets import LongColumn
from renewdesk.report.workbook.policies import DAY_ZERO, policy_columns

_ROWS_AT_ONCE = 2_000
_TEXT = re.compile(r"<t[^>]*>(.*)</t>", re.DOTALL)
_CONTROL = re.compile(r"_x([0-9A-F]{4})_")


def _cell(xml: str, is_date: bool) -> str:
    if xml.startswith("><v>"):
        number = xml.removeprefix("><v>").removesuffix("</v></c>")
        if is_date:
            return str(DAY_ZERO + timedelta(seconds=round(float(number) * 86_400))).removesuffix(
                " 00:00:00"
            )
        return Numeral(exact_text(float(number)) if "e" in number else number)
    if (text := _TEXT.search(xml)) is not None:
        return _CONTROL.sub(lambda code: chr(int(code[1], 16)), unescape(text[1]))
    return "" if xml == "/>" else "TRUE" if "<v>1<" in xml else "FALSE"


def _rows(columns: list[LongColumn], size: int, progress: Progress) -> Iterator[tuple[str, ...]]:
    dated = [column.number_format.startswith("yyyy") for column in columns]
    for first in range(0, size, _ROWS_AT_ONCE):
        progress(first / size, "")
        rows, pairs = (
            slice(first, min(first + _ROWS_AT_ONCE, size)),
            zip(columns, dated, strict=True),
        )
        cells = ([_cell(xml, is_date) for xml in column.cells(rows)] for column, is_date in pairs)
        yield from zip(*cells, strict=True)


def write_policies_csv(
    path: Path, result: Result, tariff_premium: Floats | None, progress: Progress
) -> None:
    columns = list(policy_columns(result, tariff_premium, (), stage(progress, 0.0, 0.0)).values())
    rows = _rows(columns, len(result.problem.table), progress)
    write_csv(path, (column.header for column in columns), rows)
