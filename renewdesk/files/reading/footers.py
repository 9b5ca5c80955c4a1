"""Tells policies from the totals and notes that stand among and below them."""

import re
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from renewdesk.files.reading.grid import Cells
from renewdesk.model.arrays import Floats, Mask
from renewdesk.model.table import fold

_TOTAL = (
    r"(?:grand |sub[- ]?|sous[- ])?tota(?:ls?|ux|l[ei])(?: g[eé]n[eé]rale?| complessivo)?"
    r"|(?:gesamt|zwischen|end)?summe|(?:ins)?gesamt(?:ergebnis|total)?|zwischentotal|sum|Σ|σ|∑"
)
_STATISTIC = r"average|mean|median|count|min|max|durchschnitt|mittelwert|anzahl|moyenne"
_SURELY = re.compile(rf"\W*(?:{_TOTAL})(?: chf| eur)?\W*")
_PERHAPS = re.compile(
    rf"\W*(?:{_TOTAL}|somme|somma|gesamt\w+)(?:[ :(].*)?|.* (?:{_TOTAL}|ergebnis)\W*"
)
_SUMMARY = re.compile(rf"(?:{_STATISTIC})(?:[ :].*)?")
_HINT = re.compile(r"tota|sum|somm|gesamt|ergebnis|[Σ∑]|" + _STATISTIC, re.IGNORECASE)
_MOST_NOTES = 200


def _shape(text: str) -> str:
    return re.sub(r"[0-9]+", "9", re.sub(r"[^\W\d]+", "a", text.strip()))


class Body:
    """The filled rows under a header. `key` and `premium` are positions among the columns."""

    def __init__(self, columns: Sequence[Cells], key: int | None, premium: int | None) -> None:
        self._columns, self._premium = columns, premium
        self._size = len(columns[0].codes)
        self._amounts = [
            at
            for at, one in enumerate(columns)
            if at == premium or (one.mostly_numeric and at != key)
        ]
        self._key = key if key is not None or 0 in self._amounts else 0
        self._words = [at for at in range(len(columns)) if at not in self._amounts]

    @cached_property
    def _id_shapes(self) -> set[str]:
        if self._key is None:
            return set()
        rows = range(0, self._size, max(self._size // 200, 1))
        texts = [self._columns[self._key].text(row) for row in rows]
        shapes = [_shape(text) for text in texts if not _PERHAPS.fullmatch(fold(text))]
        early = set(shapes[: (len(shapes) + 1) // 2])
        return {shape for shape in early if "9" in shape}

    def _has_id(self, row: int) -> bool:
        if self._key is None:
            return False
        text = self._columns[self._key].text(row)
        return _shape(text) in self._id_shapes and not _PERHAPS.fullmatch(fold(text))

    def notes_start(self, gaps: Mask) -> int:
        """The first of the rows at the end that are only notes. `gaps`: a blank row lies above."""
        start = self._size
        while start > max(1, self._size - _MOST_NOTES) and self._is_note(start - 1, gaps):
            start -= 1
        return start

    def _is_note(self, row: int, gaps: Mask) -> bool:
        filled = [at for at, cells in enumerate(self._columns) if cells.filled[row]]
        texts = [self._columns[at].text(row).strip() for at in filled]
        if self._has_id(row) or any(self._columns[at].numeric[row] for at in self._amounts):
            return False
        if any(cells.lexicon.error[cells.codes[row]] for cells in self._columns):
            return False
        if any(
            self._columns[at].codes[row] in self._columns[at].codes[:row]
            for at in filled
            if at in self._words
        ):
            return False  # It has a level that policies above have.
        apart = bool(gaps[max(row - 10, 1) : row + 1].any())
        if not self._amounts or len(filled) > max(len(self._columns) // 2, 1 + apart):
            return False
        if filled == [self._premium] and len(self._columns) == 1:
            return apart and " " in texts[0]
        numbered = bool(self._id_shapes) and not re.fullmatch(r"\S*[0-9]\S*", texts[0])
        return apart or numbered or len(self._columns) > 2 or texts[0].count(" ") > 1

    def totals(self, amounts: Sequence[Floats], hidden: Mask) -> tuple[list[int], list[int]]:
        """The rows that are totals, and those that look like one but stay in."""
        labels = self._labels()
        wordless = np.ones(self._size, dtype=bool)
        for at in self._words:
            wordless &= ~self._columns[at].filled
        suspects = set(labels)
        if self._premium is not None:
            suspects.add(self._size - 1)
            if self._words and wordless.sum() <= self._size / 3:
                suspects.update(np.flatnonzero(wordless).tolist())
        sums = [_Sums(values, hidden) for values in amounts]
        totals: list[int] = []
        doubtful: list[int] = []
        for row in sorted(suspects):
            since = totals[-1] + 1 if totals else 0
            covered = max((one.covered(row, since) for one in sums), default=0)
            label = labels.get(row)
            if label is None:
                verdict = self._unlabelled(row, covered, bool(wordless[row]))
            else:
                verdict = self._labelled(row, label, covered, sums, row == since > 0)
            if verdict:
                totals.append(row)
                for one in sums:
                    one.drop(row)
            elif verdict is None:
                doubtful.append(row)
        return totals, doubtful

    def _labels(self) -> dict[int, int]:
        """Row to the column in which it says "Total" or the like."""
        labels: dict[int, int] = {}
        for at, cells in reversed(list(enumerate(self._columns))):
            texts = cells.lexicon.texts
            words = np.flatnonzero(~cells.lexicon.numeric).tolist()
            hinted = ((code, fold(texts[code])) for code in words if _HINT.search(texts[code]))
            codes = [
                c for c, text in hinted if _PERHAPS.fullmatch(text) or _SUMMARY.fullmatch(text)
            ]
            if codes:
                labels |= dict.fromkeys(np.flatnonzero(np.isin(cells.codes, codes)).tolist(), at)
        return labels

    def _is_bare(self, row: int, label: int | None) -> bool:
        """Whether the row lacks the texts that describe a policy."""
        others = [at for at in self._words if at != label]
        return 2 * sum(bool(self._columns[at].filled[row]) for at in others) < max(len(others), 1)

    def _labelled(
        self, row: int, label: int, covered: int, sums: list["_Sums"], follows_total: bool
    ) -> bool | None:
        text, last = fold(self._columns[label].text(row)), row == self._size - 1
        if label != self._key and self._has_id(row):
            return (self._is_bare(row, label) or None) if last and covered >= 3 else False
        bare, sure = self._is_bare(row, label), _SURELY.fullmatch(text) is not None
        among_ids = label == self._key and bool(self._id_shapes)
        if _SUMMARY.fullmatch(text):
            return bare and (among_ids or follows_total)
        if covered >= 2 and (bare or last or label == self._key):
            return True
        if self._premium is None:
            return sure and bare and among_ids
        if among_ids and (sure or (bare and (covered > 0 or last))):
            return True
        if bare and self._id_shapes and label != self._key:
            return True
        if sure and (last or (bare and label == self._key)) and sums[0].is_largest(row):
            return bare or label == self._key or None
        return None if label == self._key and bare and (last or among_ids) else False

    def _unlabelled(self, row: int, covered: int, wordless: bool) -> bool | None:
        if covered < 2:
            return False
        if self._words and (wordless or self._id_shapes) and not self._has_id(row):
            return self._is_bare(row, self._key) or None
        if covered < 3:
            return False
        if self._words:
            return None
        # Numbers only: a total leaves the other columns blank or adds them up as well.
        for at, cells in enumerate(self._columns):
            values = np.where(
                np.isnan(cells.numbers), cells.lexicon.point[cells.codes], cells.numbers
            )
            adds_up = np.isclose(values[row], np.nansum(values[:row]), rtol=1e-4)
            if not (at == self._premium or adds_up or np.isnan(values[row])):
                return None
        return True


class _Sums:
    """Running sums of one column, without the rows already known to be totals."""

    def __init__(self, values: Floats, hidden: Mask) -> None:
        self._values = np.clip(np.nan_to_num(values), -1e100, 1e100)
        self._running = [
            np.concatenate([[0], np.cumsum(one)]) for one in (self._values, self._values * ~hidden)
        ]
        self._dropped = 0.0
        self._second = np.sort(self._values)[-2:][0]

    def drop(self, row: int) -> None:
        self._dropped += self._values[row]

    def is_largest(self, row: int) -> bool:
        return bool(self._values[row] > self._second or self._values[row] == 0)

    def covered(self, row: int, since: int) -> int:
        """How many rows this one is the sum of: its group, all above, or all below the first."""
        value = self._values[row]
        for running in self._running if value else ():
            choices = [
                (running[row] - self._dropped, row),
                (running[row] - running[since], row - since),
                (running[-1] - running[1], len(self._values) - 1 if row == 0 else 0),
            ]
            for total, count in choices:
                # Each amount may have been rounded to a cent, and the total to a whole unit.
                slack = 0.005 * count**0.5 + (0.5 if value % 1 == 0 and value > 100 else 0.005)
                if count and abs(total - value) <= slack + 1e-12 * abs(value):
                    return count
        return 0
