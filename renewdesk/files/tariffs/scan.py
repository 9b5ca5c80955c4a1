"""The state of a search through one sheet: which cells are still unread, and what was found."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from renewdesk.files.tariffs.columns import ColumnChooser
from renewdesk.files.tariffs.factors import Factors
from renewdesk.files.tariffs.labels import amount_key, is_total
from renewdesk.files.tariffs.sheet import Entry, Findings, Part, Sheet
from renewdesk.model.tables.spellings import fold

FACTOR_WORDS = {
    *("factor", "rating factor", "variable", "table", "name", "feature", "term", "parameter"),
    *("faktor", "merkmal", "tarifmerkmal", "facteur", "critère", "fattore", "variabile"),
}
LEVEL_WORDS = {
    *("level", "class", "category", "band", "stufe", "ausprägung", "auspraegung", "klasse"),
    *("niveau", "modalité", "classe", "livello", "modalità"),
}


class Scan:
    def __init__(self, sheet: Sheet, factors: Factors, chooser: ColumnChooser) -> None:
        self.sheet, self.factors, self.chooser = sheet, factors, chooser
        self.found = Findings()
        self._taken: set[tuple[int, int]] = set()

    def text(self, row: int, column: int) -> str:
        """Blank once the cell is taken."""
        return "" if (row, column) in self._taken else self.sheet.text(row, column)

    def is_value(self, row: int, column: int) -> bool:
        return (row, column) not in self._taken and self.sheet.is_value(row, column)

    def take(self, rows: Iterable[int], columns: Sequence[int]) -> None:
        self._taken.update((row, column) for row in rows for column in columns)

    def choose(
        self, top: int, columns: Sequence[int], rows: Sequence[int]
    ) -> tuple[int, str] | None:
        return self.chooser.choose(self.sheet, top, columns, rows, self.found)

    def is_amount(self, label: str) -> bool:
        return amount_key(label) is not None

    def factor_of(self, headings: Sequence[str], labels: Sequence[str]) -> str | None:
        """The portfolio's factor that a heading names, or else that has these levels."""
        factors = self.factors
        for at, heading in enumerate(headings):
            name = factors.mentioned(heading) if heading else None
            # A title further off may belong to another table, so the levels must agree.
            if name and (at == 0 or any(factors.accepts(name, label) for label in labels)):
                return name
        unnamed = fold(headings[0]) in LEVEL_WORDS or not any(headings)
        name = factors.owner(labels, " ".join(headings), unnamed)
        if name is not None and headings[0] and not unnamed:
            self.found.notes.append(f"'{headings[0]}' is read as '{name}', whose levels it has.")
        return name

    def add(
        self, names: Sequence[str], entries: Sequence[Entry], header: str = "", context: str = ""
    ) -> None:
        part = Part(
            self.sheet,
            tuple(names),
            tuple(entries),
            header,
            context,
            self.chooser.is_wanted(header),
        )
        if kept := tuple(entry for entry in entries if not self._is_footer(part, entry)):
            self.found.parts.append(replace(part, entries=kept))

    def _is_footer(self, part: Part, entry: Entry) -> bool:
        """Whether it is a total, or a comment without a value, and not a level of the portfolio."""
        blank = not self.sheet.text(entry.row, entry.column)
        for name, label in zip(part.names, entry.levels, strict=False):
            factor = self.factors.named(name)
            if factor is not None and self.factors.accepts(factor, label):
                continue
            if is_total(label) or (blank and factor is not None and len(part.entries) > 1):
                self.found.notes.append(f"'{label}' is not a level of '{name}', and is left out.")
                return True
        return False
