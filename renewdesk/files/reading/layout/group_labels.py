"""Labels that appear only on the first row of their group, as in a pivot table."""

import re

import numpy as np

from renewdesk.files.reading.cells.grid import Cells
from renewdesk.files.reading.cells.roles import header_words
from renewdesk.model.arrays import Ints, Mask
from renewdesk.model.tables.spellings import fold

_DITTO = re.compile(
    r"""[-–— ]*(?:["〃„“”»«]|''|,,|//|\|\|)[-–— ]*|dit+o|(?:do|dto|id|s\.o)\.|idem|同上|то же"""
)
_FREE_TEXT = re.compile(r"note|comment|remark|bemerk|kommentar|notiz|remarque|opmerk|reason|grund")
_FEW_TEXTS = 5_000


def _labelled(cells: Cells) -> Mask:
    texts = cells.lexicon.texts
    if len(texts) > _FEW_TEXTS:
        return cells.filled
    dittos = [
        code for code, text in enumerate(texts) if len(text) < 8 and _DITTO.fullmatch(fold(text))
    ]
    return cells.filled & ~np.isin(cells.codes, dittos) if dittos else cells.filled


def label_rows(cells: Cells, rows: Ints, totals: Ints) -> Ints:
    """For each row of the grid, the row whose label it takes. A total may head its group."""
    labelled, source = _labelled(cells), np.arange(len(cells.codes))
    heading = np.isin(rows, totals) & np.append(~labelled[rows[1:]], False)
    gives = labelled[rows] & (~np.isin(rows, totals) | heading)
    above = np.maximum.accumulate(np.where(gives, rows, -1))
    source[rows] = np.where(above < 0, rows, above)
    return source


def heads_groups(
    name: str, cells: Cells, rows: Ints, totals: Ints, leads: bool, outer: Cells | None
) -> bool:
    """Whether the column has each label only on the first row of its group.

    `leads` means that it is left of the premium, like a pivot table's labels. `outer` is the first
    column with gaps, if that is further left.
    """
    labelled = _labelled(cells)[rows]
    policies = ~np.isin(rows, totals)
    if not labelled[0] or (~labelled[policies]).mean() < 0.25:
        return False
    labels = cells.take(np.unique(label_rows(cells, rows, totals)[rows[policies]]))
    if _FREE_TEXT.search(header_words(name[:200])) or len(labels.codes) > _FEW_TEXTS:
        return False
    texts = [labels.text(row) for row in range(len(labels.codes))]
    if labels.mostly_numeric and not (leads and all(text.strip().isdigit() for text in texts)):
        return False
    if len(set(texts)) == len(texts):
        return len(texts) > 1 and len(rows) > 4
    # An inner level's labels come again in each outer group.
    within = outer and labelled[policies & _labelled(outer)[rows]].all()
    if outer and within and heads_groups("", outer, rows, totals, leads, None):
        return True
    # In an unsorted list labels recur too, but never twice in succession.
    by_chance = (1 - 1 / len(set(texts))) ** (len(texts) - 1)
    return leads and by_chance < 0.001 and not any(map(str.__eq__, texts, texts[1:]))
