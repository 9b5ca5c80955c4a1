"""Under the header while a plan is held: what its amendments do, and the ways on."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame

from renewdesk.analysis.results.amendments import difference_sentence, missed_sentence
from renewdesk.api.run.issues import OPTIMISE_THE_REST
from renewdesk.ui.desktop.numbers import localised
from renewdesk.ui.project.amending import MOVE_BASE, base_may_help, is_held, move_base, release
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.shell.holding.dialog import AmendmentsDialog
from renewdesk.ui.widgets.basics import Label, button, restyle, row, shrinkable, stack, tip

_HELD = "The plan is held, so that only what you type changes."
_AGAIN = (
    "Ends the hold. Amended premiums become overrides, amended tables stay as they stand, and "
    "everything else is optimised around them."
)


class HoldBar(QFrame):
    toggled = Signal()

    def __init__(self, store: ResultStore) -> None:
        super().__init__()
        self._store = store
        self.setObjectName("hold bar")
        self.setProperty("role", "header")
        self._difference, self._limits = Label(), Label()
        self._difference.setObjectName("difference")
        self._limits.setObjectName("held limits")
        self._base = button(MOVE_BASE, partial(move_base, store), name="move base")
        again = button(OPTIMISE_THE_REST, self._optimise, name="optimise again")
        again.setToolTip(tip(_AGAIN))
        listed = button("Amendments…", self._list, name="amendments")
        # Neither line wraps: the cell that is being typed in must not move.
        second = row((shrinkable(self._limits), 1), self._base, listed, again)
        second.setSpacing(6)
        self.setLayout(layout := stack(shrinkable(self._difference), second))
        layout.setContentsMargins(12, 3, 10, 3)
        layout.setSpacing(2)
        self.hide()
        store.state_changed.connect(self.follow)

    def _list(self) -> None:
        AmendmentsDialog(self, self._store).open()

    def _optimise(self) -> None:
        self._store.edit_and_solve(release(self._store), "end of the hold")

    def follow(self) -> None:
        store, result = self._store, self._store.result
        if (held := is_held(store.document.draft)) == self.isHidden():
            self.setVisible(held)
            self.toggled.emit()
        if not held:
            return
        difference, limits, role = _HELD, "", "faint"
        if store.document.faults:
            limits = "Issues says what keeps it from being priced."
        elif result is not None and result.amended is not None:
            difference = difference_sentence(result)
            if missed := missed_sentence(result):
                no_base = "No Base meets the limits. " if store.beyond_base is result else ""
                limits, role = f"✕ {no_base}{missed}", "bad"
            else:
                met = "Every limit is still met. " if result.problem.limits else ""
                limits = f"{met}{_HELD}"
        for label, text in ((self._difference, difference), (self._limits, limits)):
            label.setText(localised(text))
            label.setToolTip(tip(label.text()))
            label.setEnabled(store.is_current)
        restyle(self._limits, "role", role)
        self._base.setVisible(base_may_help(store))
        self._base.setEnabled(store.is_current)
