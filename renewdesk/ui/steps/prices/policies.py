"""Every policy in a sortable, filterable table, and the explanation of the selected one."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QBoxLayout, QLineEdit

from renewdesk.analysis.exhibits.exhibit import Cell, Exhibit, Figure, Style
from renewdesk.analysis.impact.listing import NEW_PREMIUM, ListedColumn, policy_list
from renewdesk.analysis.impact.policy_explanation import (
    PolicyExplanation,
    explain_policy,
    policy_chart,
)
from renewdesk.analysis.impact.waterfall import waterfall_exhibit
from renewdesk.analysis.results.result import Result
from renewdesk.model.arrays import Ints, Mask
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.progress import Progress
from renewdesk.ui.charts.chart_view import ChartView
from renewdesk.ui.charts.waterfall import WaterfallView
from renewdesk.ui.desktop.numbers import shown, typed
from renewdesk.ui.pages.view import View
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.steps.prices.override_list import OverrideList
from renewdesk.ui.steps.prices.policy_table import PolicyTable
from renewdesk.ui.widgets.basics import (
    Combo,
    Label,
    button,
    holder,
    literal,
    named,
    note,
    row,
    shrinkable,
    stack,
    tip,
)

_CURVE_HEIGHT = 140
_HINT = (
    "Type or paste over New premium to change it alone, with a reason beside it. Delete undoes it."
)
# The columns, the rows on show, and each column's extremes.
_Listing = tuple[list[ListedColumn], Ints, list[list[Cell]]]


def _extremes(listed: ListedColumn) -> list[Cell]:
    if listed.style is None:
        return []
    numbers = listed.column.numbers[np.isfinite(listed.column.numbers)]
    ends = (numbers.min(), numbers.max()) if numbers.size else ()
    return [Figure(float(end), listed.style) for end in ends]


def _number(text: str, style: Style | None) -> float | None:
    value = typed(text, "percent" if style in ("rate", "change") else "number")
    return value if isinstance(value, float) else None


class PoliciesView(View):
    def __init__(self, store: ResultStore) -> None:
        super().__init__(store)
        self._rows: Ints = np.zeros(0, dtype=np.intp)
        self._subset: Mask | None = None
        self._sort: tuple[int, bool] | None = None
        self._policy: int | None = None
        self._columns: list[ListedColumn] = []
        self._waiting: _Listing | None = None
        self.column, self.filter = Combo("filter column", 14), QLineEdit()
        named(self.filter, "filter")
        self.filter.setPlaceholderText("Text to find, or a test such as > 500")
        self.filter.setClearButtonEnabled(True)
        self.subset = button("", lambda: self.narrow("", None), name="subset")
        self.subset.setMaximumWidth(260)
        self.subset.hide()
        self.count, self.table = Label(role="faint"), PolicyTable(store, self._id_at)
        self.hint = note(_HINT)
        self.table.rejected.connect(
            lambda message: self.hint.show_text(message or _HINT, "bad" if message else "faint")
        )
        self.table.editing_ended.connect(self._catch_up)
        self.curve = ChartView("policy curve", height=_CURVE_HEIGHT, titled=False)
        self.name, self.reason = Label(role="heading"), note(role="")
        self.filter.textChanged.connect(lambda _: self.redraw())
        self.column.activated.connect(lambda _: self.redraw())
        self.table.horizontalHeader().sectionClicked.connect(self._sort_by)
        self.table.horizontalHeader().sectionPressed.disconnect()  # Selecting a column is slow.
        self.table.selectionModel().currentRowChanged.connect(
            lambda now, _: self._select(now.row())
        )
        self.waterfall, self._steps_note = WaterfallView("waterfall", titled=False), note()
        self.waterfall.hide()
        self._steps = button("Step by step", self._toggle_steps, name="step by step")
        self._steps.setCheckable(True)
        self._steps.setToolTip(tip("From today's premium to the new one, as a waterfall."))
        title = row((shrinkable(self.name), 1), self._steps)
        words = stack(title, self.reason, self._steps_note, None)
        self._explanation = explanation = holder(row((self.curve, 1), (words, 1)))
        # The wrapped text beside the chart would let it shrink under its own legend.
        explanation.setMinimumHeight(self._least_height)
        self.overrides = OverrideList(store.document)
        self.overrides.setContentsMargins(10, 0, 10, 4)
        self.overrides.toggle.toggled.connect(explanation.setHidden)
        top = row("Filter", self.column, (self.filter, 1), self.subset, self.count)
        middle = row((self.table, 6), (self.waterfall, 7))
        self._page = stack(top, (middle, 5), self.hint, (explanation, 2))
        self.lay_out(self._page)
        # Outside the results, as an override may be the reason that there are none.
        page = self.layout()
        assert isinstance(page, QBoxLayout)
        page.setSpacing(0)
        for at in range(page.count()):
            page.setStretch(at, 1)
        page.addWidget(self.overrides)

    @property
    def _least_height(self) -> int:
        return _CURVE_HEIGHT + self.fontMetrics().height() + 4

    def _toggle_steps(self) -> None:
        """The waterfall needs the height, so it stands beside the table in the curve's stead."""
        on = self._steps.isChecked()
        self.waterfall.setVisible(on)
        self.curve.setHidden(on)
        self._explanation.setMinimumHeight(0 if on else self._least_height)
        self._page.setStretchFactor(self._explanation, 0 if on else 2)
        self._steps_note.show_text("")
        self._make_room()
        self._select(self.table.currentIndex().row())

    def _make_room(self) -> None:
        """Beside the waterfall, New premium stays in view: the steps before it are drawn there."""
        names = list(self.table.cells.headers)
        new = names.index(NEW_PREMIUM) if self._steps.isChecked() and NEW_PREMIUM in names else 0
        for at in range(len(names)):
            self.table.setColumnHidden(at, 1 < at < new - 1)

    def narrow(self, name: str, subset: Mask | None) -> None:
        """Shows only these policies, until the user says otherwise."""
        self._subset = subset if name else None
        width = self.subset.maximumWidth() - 20
        text = self.fontMetrics().elidedText(f"✕ {name}", Qt.TextElideMode.ElideRight, width)
        self.subset.setText(literal(text))
        self.subset.setToolTip(tip(f"{name}. Click to show all policies again."))
        self.subset.setHidden(not name)
        self.filter.clear()
        self.redraw()

    def _sort_by(self, column: int) -> None:
        self._sort = column, self._sort == (column, False)
        self._policy = None
        self.redraw()

    def draw(self, result: Result, prices: Prices) -> None:
        size, wanted = len(prices.premium), self.filter.text().strip()
        subset = self._subset if self._subset is not None and len(self._subset) == size else None
        searched, sort = max(self.column.currentIndex(), 0), self._sort

        def work(progress: Progress) -> _Listing:
            columns = policy_list(result, prices)
            chosen = np.ones(size, dtype=bool) if subset is None else subset
            if wanted:
                chosen = chosen & columns[min(searched, len(columns) - 1)].matching(wanted, _number)
            progress(0.5, "")
            rows: Ints = np.flatnonzero(chosen)
            if sort is not None and sort[0] < len(columns):
                rows = columns[sort[0]].order(rows, sort[1])
            return columns, rows, [_extremes(listed) for listed in columns]

        self.compute(work, self._show)

    def _show(self, answer: _Listing) -> None:
        # Rows must not move under a cell that is being typed in.
        self._waiting = answer if self.table.is_editing else None
        if self._waiting is not None:
            return
        columns, rows, extremes = answer
        self._columns, self._rows, names = columns, rows, [listed.column.name for listed in columns]
        self.column.offer([(name, at) for at, name in enumerate(names)], self.column.chosen)
        self.table.fill(
            names, len(rows), lambda at, column: columns[column].cell(int(rows[at])), extremes
        )
        self._make_room()
        header = self.table.horizontalHeader()
        header.setSortIndicatorShown(self._sort is not None)
        if self._sort is not None:
            order = Qt.SortOrder.DescendingOrder if self._sort[1] else Qt.SortOrder.AscendingOrder
            header.setSortIndicator(self._sort[0], order)
        counts = (
            shown(Figure(count, "count")) for count in (len(rows), len(columns[0].column.numbers))
        )
        self.count.setText("{} of {}".format(*counts))
        kept = np.flatnonzero(rows == self._policy)
        at = int(kept[0]) if kept.size else 0
        if at != (current := self.table.currentIndex()).row():
            self.table.setCurrentIndex(self.table.cells.index(at, max(current.column(), 0)))
        self._select(at)

    def _catch_up(self) -> None:
        if self._waiting is not None:
            self._show(self._waiting)

    def _id_at(self, row: int) -> str:
        return self._columns[0].column.text(int(self._rows[row])).strip()

    def _select(self, at: int) -> None:
        result = self.store.result
        prices = result.prices if result else None
        if result is None or prices is None or not 0 <= at < len(self._rows):
            self.curve.show_message("Select a policy to see its renewal curve.")
            self.waterfall.show_message("Select a policy to see its steps.")
            self._steps_note.show_text("")
            self.name.setText("No policy is selected")
            self.reason.show_text("")
            return
        self._policy = position = int(self._rows[at])
        self.compute(
            lambda _: explain_policy(result, prices, position),
            self._show_explanation,
            part="explanation",
        )
        if self._steps.isChecked():
            self.compute(
                lambda _: waterfall_exhibit(result, prices, position),
                self._show_steps,
                part="steps",
            )

    def _show_steps(self, exhibit: Exhibit) -> None:
        self.waterfall.show_steps(exhibit)
        self._steps_note.show_text(exhibit.note if self._steps.isChecked() else "")

    def _show_explanation(self, explanation: PolicyExplanation) -> None:
        current, new = (
            shown(Figure(premium, "premium"))
            for premium in (explanation.current, explanation.premium)
        )
        self.name.setText(f"Policy {explanation.name}: {current} → {new}")
        self.reason.show_text(explanation.reason)
        self.curve.show_chart(policy_chart(explanation), "Only one premium is allowed.")
