"""The figures that matter, and whether the limits are met. Its height never changes."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from renewdesk.analysis.exhibits.exhibit import Figure, growth
from renewdesk.analysis.results.amendments import missed_limits
from renewdesk.analysis.results.headline import STATUS_LABELS, proof
from renewdesk.analysis.results.result import Result
from renewdesk.api.run.issues import losses, short_name
from renewdesk.model.pricing.measures import PROFIT, VOLUME
from renewdesk.model.pricing.solution import Prices
from renewdesk.ui.desktop.numbers import compact, localised, shown
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.widgets.basics import Label, holder, restyle, row, shrinkable, stack, tip

_MONEY = {"money": VOLUME, "profit": PROFIT}


def _signed(amount: float) -> str:
    return ("+" if amount > 0 else "−" if amount < 0 else "") + compact(abs(amount))


class _Card:
    def __init__(self, name: str, title: str, digits: int) -> None:
        self.title, self.figure = Label(title, "faint"), Label(role="figure")
        self.detail = Label(role="faint")
        self.figure.setObjectName(name)
        self.detail.setObjectName(f"{name} detail")
        self.detail.setAlignment(Qt.AlignmentFlag.AlignBottom)
        self.detail.setContentsMargins(7, 0, 0, 2)
        box = stack(shrinkable(self.title), row(self.figure, (shrinkable(self.detail), 1)))
        box.setSpacing(0)
        self.frame = holder(box)
        # Figures that come and go must not move their neighbours.
        self.frame.setFixedWidth(self.title.fontMetrics().horizontalAdvance("0") * digits)

    def show(
        self, figure: str = "–", detail: str = "", hint: str = "", falls: bool = False
    ) -> None:
        self.figure.setText(figure)
        restyle(self.figure, "falls", falls)
        self.detail.setText(detail)
        self.frame.setToolTip(tip(hint))


class Headline(QWidget):
    def __init__(self, store: ResultStore) -> None:
        super().__init__()
        self._store = store
        self._cards = {
            "money": _Card("money", "", 26),
            "profit": _Card("profit", "", 26),
            "retention": _Card("retention", "Retention", 26),
            "change": _Card("change", "Average change", 15),
        }
        self.proof, self.state = Label(role="verdict"), Label(wrap=True)
        self.proof.setObjectName("proof")
        self.state.setObjectName("state")
        self.setLayout(
            row(*(card.frame for card in self._cards.values()), self.proof, (self.state, 1))
        )
        self.ensurePolished()
        self.setFixedHeight(self._cards["money"].frame.sizeHint().height())
        store.result_changed.connect(self._show_figures)
        store.state_changed.connect(self._show_state)
        self._show_figures()
        self._show_state()

    def _show_figures(self) -> None:
        result = self._store.result
        for name, measure in _MONEY.items():
            title = f"Gain in {short_name(measure)}"
            currency = f", {result.currency}" if result and result.currency else ""
            self._cards[name].title.setText(f"{title}{currency}")
        for card in self._cards.values():
            card.show()
        self._cards["profit"].frame.setVisible(
            result is not None and PROFIT.key in result.before.figures
        )
        if result is not None and result.prices is not None:
            self._show_prices(result, result.prices)

    def _show_prices(self, result: Result, prices: Prices) -> None:
        before, after = result.before.figures, prices.figures
        fallen = [measure for measure, _ in losses(result)]
        for name, measure in _MONEY.items():
            if (key := measure.key) in after:
                old, new = (shown(Figure(figures[key], "money")) for figures in (before, after))
                self._cards[name].show(
                    _signed(after[key] - before[key]),
                    shown(growth(after[key], before[key])),
                    f"From {old} with no change to {new}.",
                    measure in fallen,
                )
        old, new = (shown(Figure(figures["retention"], "rate")) for figures in (before, after))
        self._cards["retention"].show(new, f"{old} today", "The share expected to renew.")
        weighted, plain = (
            shown(Figure(after[key], "change")) for key in ("weighted_change", "average_change")
        )
        self._cards["change"].show(weighted, hint=f"Weighted by premium. By policy it is {plain}.")

    def _verdict(self) -> tuple[str, str, str]:
        """A word or two, a sentence, and the role that colours them."""
        store, result = self._store, self._store.result
        old = " The figures shown are out of date." if result else ""
        if store.document.faults:
            return "✕ Check the inputs", f"Issues says what to correct.{old}", "bad"
        if not store.is_current and store.solving:
            return "Solving…", old.strip(), "faint"
        if result is None:
            return "Not solved", "Press Solve.", "warning"
        if not store.is_current:
            paused = "Solving as you edit is paused, as it is slow. " if store.live else ""
            return (
                "Out of date",
                f"{paused or 'The figures shown are out of date. '}Press Solve.",
                "warning",
            )
        if not result.solved:
            status = "Limits not met" if result.prices else STATUS_LABELS[result.status]
            return f"✕ {status}", "These settings give no prices that meet the limits.", "bad"
        if result.amended is not None and result.prices is not None:
            if missed_limits(result, result.prices):
                return "✕ Amended", "These prices do not meet every limit.", "bad"
            if losses(result):
                return "! Amended", "Unchanged premiums would earn more. See Issues.", "warning"
            return "✎ Amended", "Held, and not optimised again.", "warning"
        if fallen := losses(result):
            what = short_name(fallen[0][0])
            return (
                f"! {what.capitalize()} falls",
                "The limits are met, but unchanged premiums would earn more. See Issues.",
                "warning",
            )
        if not store.is_finished:
            then = "Closing the gap…" if store.solving else "Press Solve to finish."
            return "✓ Limits met", f"First answer: {localised(proof(result))}. {then}", "good"
        subject = "The tariff" if result.delivers_tariff else "Individual premiums"
        optimal = ", optimal" if result.status == "optimal" else ""
        return "✓ Limits met", f"{subject}{optimal}: {localised(proof(result))}.", "good"

    def _show_state(self) -> None:
        words, sentence, role = self._verdict()
        self.proof.setText(words)
        restyle(self.proof, "tone", role)
        self.state.setText(sentence)
        self.state.setToolTip(tip(sentence))
        for card in self._cards.values():
            card.figure.setEnabled(self._store.is_current)
