"""A drop-down for each value of an outcome column, to say what it means."""

from collections.abc import Callable, Sequence
from typing import cast

from PySide6.QtWidgets import QGridLayout, QWidget

from renewdesk.estimate.history.outcomes import OutcomeValue
from renewdesk.model.wording import shortened
from renewdesk.scenario.sections.renewal import MEANINGS, Meaning
from renewdesk.ui.widgets.basics import Combo, Label, empty, tip


class OutcomeMeanings(QWidget):
    def __init__(self, chosen: Callable[[str, Meaning], None], across: int = 1) -> None:
        super().__init__()
        self._chosen, self._across = chosen, across
        self._combos: dict[str, Combo] = {}
        self._shape: list[tuple[str, int]] = []
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setColumnStretch(2 * across, 1)

    def show_values(self, values: Sequence[OutcomeValue]) -> None:
        # The same drop-downs stay while the values do, so that the focus stays too.
        if (shape := [(value.label, value.rows) for value in values]) != self._shape:
            self._shape, self._combos = shape, {}
            empty(self._grid)
            for at, value in enumerate(values):
                self._add(value, *divmod(at, self._across))
        known: list[tuple[str, object]] = [(c.label, key) for key, c in MEANINGS.items()]
        for value in values:
            choices = known if value.meaning else [("(choose)", None), *known]
            self._combos[value.label].offer(choices, value.meaning)

    def _commit(self, label: str) -> None:
        if (meaning := self._combos[label].chosen) is not None:
            self._chosen(label, cast(Meaning, meaning))

    def _add(self, value: OutcomeValue, line: int, place: int) -> None:
        title = Label(f"{shortened(value.label, 22)}: {value.rows:,}")
        title.setToolTip(tip(f"{value.label}\nRows: {value.rows:,}"))
        combo = self._combos[value.label] = Combo(f"meaning of {value.label}", 8)
        combo.activated.connect(lambda _: self._commit(value.label))
        self._grid.addWidget(title, line, 2 * place)
        self._grid.addWidget(combo, line, 2 * place + 1)
