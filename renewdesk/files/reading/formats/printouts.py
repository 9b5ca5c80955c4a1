"""Tables as databases and ERP systems print them: with rules, borders and a count of rows."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from renewdesk.files.reading.cells.grid import Grid, is_rule
from renewdesk.model.arrays import Mask
from renewdesk.model.wording import rows_text

BARS = str.maketrans("│┃║¦┆┊", "||||||")
_ROWS = (
    r"(?:rows?|records?|lines?|zeilen?|datens[aä]tze?|sätze|lignes?|enregistrements?|righe|riga"
    r"|filas?|registros?|linhas?|rijen|rij|regels|rader|rækker|riviä|wiersz\w*|řádk\w+|строк\w*)"
    r"(?:\(\w+\))?"
)
_NUMBER = r"([0-9]{1,3}(?:[.,' ][0-9]{3})+|[0-9]{1,9})"
_COUNT = re.compile(
    rf"\W*(?:{_NUMBER} {_ROWS}(?: [^\W\d]+){{0,4}}(?: ?[(.,].*| in [0-9].*)?"
    rf"|(?:[^\W\d]+ ){{0,3}}{_ROWS}(?: ?[^\W\d]+){{0,2}} ?[:=]? ?{_NUMBER}"
    rf"|\({_NUMBER} ?[^\W\d][^\d]{{0,40}}\)|(?:trailer|trl|eof)\W+{_NUMBER})\W*",
    re.IGNORECASE,
)
_FOOTER = re.compile(
    r"\W*(?:(?:completion time|abschlusszeit|heure de fin|elapsed|time(?: taken)?) ?:.*"
    r"|eof|end of (?:file|report|list|data)|ende der liste)\W*",
    re.IGNORECASE,
)
_TYPE = re.compile(
    r"<?(?:(?:tiny|small|big|huge|u)?int(?:eger)?\d*|[iuf]\d{1,3}|float\d*|double(?: precision)?"
    r"|dbl|real|decimal|numeric|number|money|n?(?:var)?char2?|character(?: varying)?|chr"
    r"|str(?:ing)?|text|fct|cat|enum|uuid|bool(?:ean)?|lgl|date|(?:date)?time(?:stamp)?[ \w]*"
    r"|dttm|null)(?: ?[(\[].*)?>?",
    re.IGNORECASE,
)
_UNDERLINES = re.compile(r" *[-=]+(?: +[-=]+)+\s*")
_EDGE_ROWS = 200


def is_rule_line(line: str) -> bool:
    return is_rule(line) and len(line.strip()) >= 3


def fixed_width_cutter(sample: Sequence[str]) -> Callable[[str], list[str]] | None:
    """A splitter for fixed-width columns, located by the dashes under the header; else None."""
    for above, line in pairwise(sample):
        if _UNDERLINES.fullmatch(line) and not re.search("[\t|;,]", above):
            cut = partial(_cut, [found.start() for found in re.finditer("[-=]+", line)][1:])
            if sum(map(bool, cut(above))) > 1 and "--" in line.replace("=", "-"):
                return cut
    return None


def _cut(starts: list[int], line: str) -> list[str]:
    line = line.rstrip().lstrip("\f")
    if _COUNT.fullmatch(line[:200]) or any(line[at - 1 : at].strip() for at in starts):
        return [line.strip()]  # A title or a footer, which does not keep to the columns.
    return [line[start:stop].strip() for start, stop in pairwise([0, *starts, None])]


def unframed(line: str) -> str:
    """The line without its outer bars, so that a page's title falls in the first column."""
    text = line.strip()
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] == "|" else line


def without_decorations(grid: Grid) -> Grid:
    """With blank rows in place of drawn lines, the columns' types, and counts of the rows."""
    drawn = np.zeros(grid.height, dtype=np.int32)
    for cells in grid.columns:
        if cells.lexicon.rule.any():
            drawn += cells.lexicon.rule[cells.codes]
    dropped = (drawn > 0) & (drawn == grid.counts)
    if grid.width == 1:  # In a single column, a dash means a missing value.
        dropped &= np.array([len(text) > 2 for text in grid.columns[0].lexicon.texts])[
            grid.columns[0].codes
        ]
    dropped[types := _type_rows(grid, ~dropped)] = True
    stated = []
    for row in _short_rows(grid, ~dropped):
        text = " ".join(" ".join(grid.row(row)).split())[:200]
        if count := _COUNT.fullmatch(text):
            stated.append(int(re.sub(r"\D", "", next(filter(None, count.groups())))))
        dropped[row] = bool(count or _FOOTER.fullmatch(text))
    if not dropped.any():
        return grid
    rows = np.flatnonzero(dropped) + grid.top
    what = "drawn lines or a count of rows"
    if types:
        what = f"column types, {what}"
    return replace(
        grid,
        columns=tuple(cells.blanked(dropped) for cells in grid.columns),
        notes=(*grid.notes, f"Skipped as {what}: {rows_text(rows + 1)}."),
        stated_rows=sum(stated) if stated else None,
        ruled=frozenset(rows.tolist()),
    )


def _type_rows(grid: Grid, allowed: Mask) -> list[int]:
    """The row of "varchar", "double" and the like, directly under the header."""
    rows = np.flatnonzero((grid.counts[:_EDGE_ROWS] > 1) & allowed[:_EDGE_ROWS])[:10].tolist()
    for above, row in pairwise(rows):
        texts = [text.strip() for text in grid.row(row) if text.strip()]
        non_numeric = not any(cells.numeric[above] for cells in grid.columns)
        if non_numeric and len(texts) == grid.counts[above] and all(map(_TYPE.fullmatch, texts)):
            return [row]
    return []


def _short_rows(grid: Grid, allowed: Mask) -> list[int]:
    """Those below the first full row that have one or two cells, and fewer than it."""
    counts = grid.counts * allowed
    if not counts.any():
        return []
    rows = np.flatnonzero((counts > 0) & (counts <= 2) & (counts < max(counts.max(), 2)))
    rows = rows[rows > np.argmax(counts)]
    return sorted({*rows[:_EDGE_ROWS].tolist(), *rows[-_EDGE_ROWS:].tolist()})
