"""Distinguishes policies from the totals and notes among and below them."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from renewdesk.files.reading.cells.grid import SUMS_ITS_COLUMN, Cells
from renewdesk.files.reading.totals.subtotals import find_subtotals
from renewdesk.files.reading.totals.sums import Sums
from renewdesk.model.arrays import Floats, Mask
from renewdesk.model.tables.spellings import fold

_TOTAL = (
    r"(?:grand |sub[- ]?|sous[- ])?tota(?:ls?|ux|l[ei])(?: g[eé]n[eé]rale?| complessivo)?"
    r"|(?:gesamt|zwischen|end)?summe|(?:ins)?gesamt(?:ergebnis|total)?|zwischentotal|sum|σ|∑"
    r"|(?:sub|eind)?totaal|total (?:geral|general)|(?:del|total)?summa|totalt|totalsum|delsum|i alt"
    r"|(?:kaikki )?yhteensä|suma(?: końcowa)?|razem|ogółem|celkem|celkový součet|(?:vég)?összesen"
    r"|végösszeg|(?:общий )?итого?|всего|(?:genel |ara )?toplam|σύνολο|[合小総总][計计]|[합소총]계"
)
_STATISTIC = r"average|mean|median|count|min|max|durchschnitt|mittelwert|anzahl|moyenne"
_SURELY = re.compile(rf"\W*(?:{_TOTAL})(?: chf| eur)?\W*")
_PERHAPS = re.compile(
    rf"\W*(?:{_TOTAL}|somme|somma|gesamt\w+)(?:[ :(].*)?|.* (?:{_TOTAL}|ergebnis)\W*"
)
_SUMMARY = re.compile(rf"(?:{_STATISTIC})(?:[ :].*)?")
_HINTS = ("tota", "sum", "somm", "gesamt", "ergebnis", "σ", "∑", *_STATISTIC.split("|"))
_HINTS += ("i alt", "yhteensä", "razem", "ogółem", "celk", "össze", "итог", "всего", "toplam")
_HINTS += ("計", "计", "계")
_TEXTS_AT_ONCE = 2_000
_MAX_NOTES, _MAX_TITLES = 200, 10


def id_shape(text: str) -> str:
    return re.sub(r"[0-9]+", "9", re.sub(r"[^\W\d]+", "a", text.strip()))


def _label_codes(texts: Sequence[str]) -> Iterator[int]:
    for start in range(0, len(texts), _TEXTS_AT_ONCE):
        some = texts[start : start + _TEXTS_AT_ONCE]
        joined = "\n".join(some).casefold()
        if any(hint in joined for hint in _HINTS):
            for code, text in enumerate(map(fold, some), start):
                if _PERHAPS.fullmatch(text) or _SUMMARY.fullmatch(text):
                    yield code


class Body:
    """The filled rows under a header. `key` and `premium` are positions among the columns."""

    def __init__(self, columns: Sequence[Cells], key: int | None, premium: int | None) -> None:
        self._columns, self._premium = columns, premium
        self._size = len(columns[0].codes)
        self._amounts = [
            at
            for at, cells in enumerate(columns)
            if at == premium or (cells.mostly_numeric and at != key)
        ]
        self._keyed = key is not None
        self._key = key if key is not None or 0 in self._amounts else 0
        self._words = [at for at in range(len(columns)) if at not in self._amounts]

    @cached_property
    def _id_shapes(self) -> set[str]:
        if self._key is None:
            return set()
        rows = range(0, self._size, max(self._size // 200, 1))
        texts = [self._columns[self._key].text(row) for row in rows]
        shapes = [id_shape(text) for text in texts if not _PERHAPS.fullmatch(fold(text))]
        early = set(shapes[: (len(shapes) + 1) // 2])
        return {shape for shape in early if "9" in shape}

    def _has_id(self, row: int) -> bool:
        if self._key is None:
            return False
        text = self._columns[self._key].text(row)
        return id_shape(text) in self._id_shapes and not _PERHAPS.fullmatch(fold(text))

    def _is_text_only(self, row: int) -> bool:
        """Whether the row has words where policies have numbered ids, and no other texts."""
        text = "" if self._key is None else self._columns[self._key].text(row).strip()
        non_numeric = bool(text) and not any(map(str.isdigit, text))
        return non_numeric and bool(self._id_shapes) and self._is_bare(row, self._key)

    def notes_start(self, gaps: Mask) -> int:
        """The first of the rows at the end that are only notes. `gaps`: a blank row lies above."""
        start = self._size
        while start > max(1, self._size - _MAX_NOTES) and self._is_note(start - 1, gaps):
            start -= 1
        return start

    def _is_note(self, row: int, gaps: Mask) -> bool:
        filled = [at for at, cells in enumerate(self._columns) if cells.filled[row]]
        texts = [self._columns[at].text(row).strip() for at in filled]
        apart = bool(gaps[max(row - 10, 1) : row + 1].any())
        if (
            apart
            and len(filled) <= 2
            and self._is_text_only(row)
            and not _PERHAPS.fullmatch(fold(texts[0]))
        ):
            return True  # Such as "Number of policies | 250".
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
        if not self._amounts or len(filled) > max(len(self._columns) // 2, 2 if apart else 1):
            return False
        if filled == [self._premium] and len(self._columns) == 1:
            return apart and " " in texts[0]
        numbered = bool(self._id_shapes) and not re.fullmatch(r"\S*[0-9]\S*", texts[0])
        return apart or numbered or len(self._columns) > 2 or texts[0].count(" ") > 1

    def _is_policy(self, row: int) -> bool:
        return self._keyed and self._has_id(row)

    def page_titles(self, ends: Sequence[int]) -> list[int]:
        """The titles and page numbers just before these rows."""
        found = []
        for end in ends:
            for row in range(end - 1, max(end - _MAX_TITLES, 0), -1):
                filled = sum(bool(cells.filled[row]) for cells in self._columns)
                words = " ".join(cells.text(row) for cells in self._columns).split()
                if self._has_id(row) and len(words) <= filled:
                    break
                if any(self._columns[at].numeric[row] for at in self._amounts):
                    break
                if not self._amounts or filled > max(len(self._columns) // 2, 1):
                    break
                found.append(row)
        return sorted(set(found))

    def _proved_totals(self, amounts: Sequence[Floats]) -> tuple[set[int], set[int]]:
        """The totals proved by their formulas or sums, and the rows that only may be totals."""
        totals: set[int] = set()
        possible: set[int] = set()
        for at, cells in enumerate(self._columns):
            if cells.formulas is None:
                continue
            rows = np.flatnonzero(cells.formulas == SUMS_ITS_COLUMN).tolist()
            if len(rows) > 0.6 * self._size + 1:
                continue  # A running sum.
            totals.update(row for row in rows if not self._is_policy(row))
            possible.update(rows if at == self._premium else ())
        numbered = self._keyed and bool(self._id_shapes)
        for values in amounts:
            found = find_subtotals(self._columns, self._words, values, self._is_policy, numbered)
            totals, possible = totals | found.rows, possible | found.possible
        return totals, possible - totals

    def totals(self, amounts: Sequence[Floats], hidden: Mask) -> tuple[list[int], list[int]]:
        """The rows that are totals, and those that look like totals but are kept."""
        labels = self._labels()
        no_text = np.ones(self._size, dtype=bool)
        for at in self._words:
            no_text &= ~self._columns[at].filled
        proved, unproved = self._proved_totals(amounts)
        suspects = {*labels, *proved, *unproved}
        if self._premium is not None:
            suspects.update((0, self._size - 1))
            if self._words and no_text.sum() <= self._size / 3:
                suspects.update(np.flatnonzero(no_text).tolist())
        sums = [Sums(values, hidden) for values in amounts]
        totals: list[int] = []
        possible: list[int] = []
        levels: set[tuple[int, int]] = set()  # Such as a cover called "Total".
        for row in sorted(suspects):
            since = totals[-1] + 1 if totals else 0
            covered = max((running.covered(row, since) for running in sums), default=0)
            label = labels.get(row)
            verdict: bool | None
            if row in proved:
                verdict = True
            elif label is None:
                verdict = self._unlabelled(row, covered, bool(no_text[row]))
            elif (label, self._columns[label].codes[row]) in levels and covered < 3:
                verdict = False
            else:
                verdict = self._labelled(row, label, covered, sums, row == since > 0)
                if verdict is False:
                    levels.add((label, int(self._columns[label].codes[row])))
            if verdict:
                totals.append(row)
                for running in sums:
                    running.drop(row)
            elif verdict is None or row in unproved:
                possible.append(row)
        after = range(totals[-1] + 1 if totals else self._size, self._size)
        return [*totals, *(after if all(map(self._is_text_only, after)) else ())], possible

    def _labels(self) -> dict[int, int]:
        """Row to the column in which it says "Total" or the like."""
        labels: dict[int, int] = {}
        for at, cells in reversed(list(enumerate(self._columns))):
            if codes := list(_label_codes(cells.lexicon.texts)):
                labels |= dict.fromkeys(np.flatnonzero(np.isin(cells.codes, codes)).tolist(), at)
        return labels

    def _is_bare(self, row: int, label: int | None) -> bool:
        """Whether the row lacks the texts that describe a policy."""
        others = [at for at in self._words if at != label]
        return 2 * sum(bool(self._columns[at].filled[row]) for at in others) < max(len(others), 1)

    def _labelled(
        self, row: int, label: int, covered: int, sums: list[Sums], follows_total: bool
    ) -> bool | None:
        """Whether a row labelled like a total is one; None if that is uncertain."""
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
        if sure and (last or (bare and label == self._key)) and sums[0].could_be_total(row):
            return bare or label == self._key or None
        return None if label == self._key and bare and (last or among_ids) else False

    def _unlabelled(self, row: int, covered: int, no_text: bool) -> bool | None:
        """Whether a row without such a label is a total; None if that is uncertain."""
        if covered < 2:
            return False
        if self._words and (no_text or self._id_shapes) and not self._has_id(row):
            return self._is_bare(row, self._key) or None
        if covered < 3:
            return False
        if self._words:
            return (
                covered >= 5 and not self._has_id(row) and self._is_bare(row, self._key)
            ) or None
        # Numbers only: a total leaves the other columns blank or adds them up as well.
        for at, cells in enumerate(self._columns):
            values = np.where(
                np.isnan(cells.numbers), cells.lexicon.point[cells.codes], cells.numbers
            )
            adds_up = np.isclose(values[row], np.nansum(values[:row]), rtol=1e-4)
            if not (at == self._premium or adds_up or np.isnan(values[row])):
                return None
        return True
