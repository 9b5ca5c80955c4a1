"""The portfolio's factors and levels, by which a sheet's tables are recognised."""

import re
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from renewdesk.data.bands import band_labels
from renewdesk.files.tariffs.intervals import FROM, TO, edges, interval, intervals
from renewdesk.model.tables.level_order import BLANK
from renewdesk.model.tables.spellings import fold, level_fold
from renewdesk.model.tables.table import Table, loose
from renewdesk.scenario.sections.portfolio import Band
from renewdesk.scenario.sections.tariff import MAX_COEFFICIENTS

_FILLER = re.compile(rf"{FROM.pattern}|{TO.pattern}|\b(bands?|factors?|relativit\w+|table)\b|[:()]")
# Levels that many factors share, and that therefore identify none.
_COMMON = re.compile(r"[-\d.,]+|.|yes|no|true|false|ja|nein|oui|non")


class Factors:
    """Without a table nothing is known, and only headers can be recognised."""

    def __init__(
        self,
        table: Table | None = None,
        bands: Mapping[str, Band] | None = None,
        used: Sequence[Sequence[str]] = (),
    ) -> None:
        """`used` are the scenario's tables, each as the names of its one or two factors."""
        self.table, self.bands = table, dict(bands or {})
        self.names = [*table.names, *self.bands] if table is not None else []
        self._by_key = {loose(name): name for name in reversed(self.names)}
        self.used = [tuple(self.named(name) or name for name in names) for names in used]

    def named(self, text: str) -> str | None:
        return text if text in self.names else self._by_key.get(loose(text))

    def mentioned(self, text: str) -> str | None:
        """As `named`, also in a heading such as "Age from" or "Region factors"."""
        return self.named(text) or self.named(_FILLER.sub("", fold(text).replace("_", " ")))

    @cached_property
    def levels(self) -> dict[str, tuple[str, ...]]:
        """Of each column or band that has few enough to be a factor."""
        found = {name: band_labels(band.edges) for name, band in self.bands.items()}
        for column in self.table.columns if self.table is not None else ():
            # The first rows expose ids and amounts without sorting the whole column.
            cells = column.numbers if column.codes is None else column.codes
            few = len(np.unique(cells[: 5 * MAX_COEFFICIENTS])) <= MAX_COEFFICIENTS
            if few and len(column.levels.labels) <= MAX_COEFFICIENTS:
                found[column.name] = column.levels.labels
        return found

    @cached_property
    def _keys(self) -> dict[str, set[str]]:
        return {name: set(map(level_fold, levels)) for name, levels in self.levels.items()}

    def has_level(self, name: str, label: str) -> bool:
        return bool(label) and level_fold(label) in self._keys.get(name, ())

    def is_numeric(self, name: str) -> bool:
        column = self.table.find(name) if self.table is not None else None
        return name in self.bands or (column is not None and column.kind == "number")

    def accepts(self, name: str, label: str) -> bool:
        """Whether the label is a level of this factor, or a band of it if it is a number."""
        return self.has_level(name, label) or (self.is_numeric(name) and bool(interval(label)))

    def owner(self, labels: Sequence[str], hint: str = "", unnamed: bool = False) -> str | None:
        """The one factor with these levels. `hint` is the text near them, which breaks ties.

        Levels such as Yes and No need the hint, unless the table is `unnamed`.
        """
        keys, cuts = set(map(level_fold, labels)), edges(intervals(labels).values())
        found, common = [], all(map(_COMMON.fullmatch, keys))
        for name, levels in self._keys.items():
            shared = len(keys & levels)
            has_most = shared > 1 and 2 * shared > len(levels - {BLANK})
            if has_most or (cuts and not common and cuts == self._edges(name)):
                found.append(name)
        hinted = [n for n in found if re.search(rf"(?<!\w){re.escape(fold(n))}(?!\w)", fold(hint))]
        if common and not (hinted or unnamed):
            return None
        found = hinted or found
        if len(found) > 1:
            found = [name for name in found if any(name in names for names in self.used)]
        return found[0] if len(found) == 1 else None

    def _edges(self, name: str) -> list[float | None]:
        if name not in self.bands and self.is_numeric(name):
            return []
        return edges(intervals(self.levels[name]).values())
