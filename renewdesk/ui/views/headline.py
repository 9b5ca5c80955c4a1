"""The strip above the results: four figures, and one line on whether they can be trusted."""

from PySide6.QtWidgets import QWidget

from renewdesk.analysis.exhibit import Figure, growth
from renewdesk.analysis.headline import STATUS_WORDS, proof
from renewdesk.analysis.overrides import overrides_sentence
from renewdesk.analysis.proposals import proposal_sentence
from renewdesk.analysis.result import Result
from renewdesk.model.measures import VOLUME
from renewdesk.model.prices import Prices
from renewdesk.ui.numbers import compact, localised, shown
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.widgets.basics import Label, holder, note, restyle, row, shrinkable, stack

_MOST_PROPOSALS = 3  # Compare has them all.


def _own_prices(result: Result) -> str:
    lines = [f"✎ {sentence}" for sentence in [overrides_sentence(result)] if sentence]
    lines += [f"◆ {proposal_sentence(result, p)}" for p in result.proposals[:_MOST_PROPOSALS]]
    if rest := result.proposals[_MOST_PROPOSALS:]:
        lines[-1] += f" Compare has {len(rest)} more."
    return "\n".join(lines)


class _Card:
    def __init__(self, name: str) -> None:
        self.title, self.figure, self.detail = Label(role="faint"), Label(role="figure"), Label()
        self.figure.setObjectName(name)
        self.detail.setWordWrap(True)
        box = stack(self.title, self.figure, shrinkable(self.detail))
        box.addStretch()
        box.setSpacing(0)
        self.frame = holder(box, margin=8, role="card")

    def show(self, title: str, figure: str = "–", detail: str = " ") -> None:
        for label, text in ((self.title, title), (self.figure, figure), (self.detail, detail)):
            label.setText(text)


class Headline(QWidget):
    def __init__(self, store: ResultStore) -> None:
        super().__init__()
        self.store = store
        self.cards = [_Card(name) for name in ("money", "retention", "change", "proof")]
        self.state = Label()
        self.state.setObjectName("state")
        self.own_prices = note(role="")
        self.own_prices.setObjectName("own prices")
        widths = (4, 4, 4, 6)
        cards = row(*((card.frame, width) for card, width in zip(self.cards, widths, strict=True)))
        self.setLayout(stack(cards, shrinkable(self.state), self.own_prices))
        store.result_changed.connect(self._show_figures)
        store.state_changed.connect(self._show_state)
        self._show_figures()
        self._show_state()

    def _show_figures(self) -> None:
        result, titles = (
            self.store.result,
            ("Expected volume", "Retention", "Average change", "Proof"),
        )
        for card, title in zip(self.cards, titles, strict=True):
            card.show(title)
        if result is not None and result.prices is not None:
            self._show_prices(result, result.prices)
        self.own_prices.say("" if result is None else _own_prices(result))

    def _show_proof(self) -> None:
        store, result, card = self.store, self.store.result, self.cards[3]
        if result is None:
            card.show("Proof")
        elif not store.is_current and not store.solving:
            card.show("Proof", "Out of date", "the inputs have changed")
        elif result.solved:
            card.show("Proof", STATUS_WORDS[result.status], localised(proof(result)))
        else:
            why = "the tariff breaks a limit" if result.prices else "see the Overview"
            card.show("Proof", STATUS_WORDS[result.status], why)

    def _show_prices(self, result: Result, prices: Prices) -> None:
        measure = result.problem.objective.measure
        measure = measure if measure.key == "profit" else VOLUME
        before, after = result.before.figures, prices.figures
        grown = growth(after[measure.key], before[measure.key])
        detail = (
            f"{shown(grown)} on {compact(before[measure.key])}"
            if grown
            else f"before: {compact(before[measure.key])}"
        )
        self.cards[0].show(measure.label, compact(after[measure.key]), detail)
        now, earlier = (shown(Figure(figures["retention"], "rate")) for figures in (after, before))
        self.cards[1].show("Retention", now, f"before: {earlier}")
        portfolio = result.problem.portfolio
        raised = portfolio.total(1.0 * (prices.premium > portfolio.start)) / portfolio.total(1.0)
        self.cards[2].show(
            "Average change",
            shown(Figure(after["average_change"], "change")),
            f"{raised:.0%} pay more",
        )

    def _show_state(self) -> None:
        store, result = self.store, self.store.result
        old = " The figures shown are out of date." if result else ""
        if store.document.faults:
            words, role = f"⚠ The inputs need mending.{old}", "bad"
        elif not store.is_current and store.solving:
            words, role = f"Solving…{old}", "faint"
        elif result is None or not store.is_current:
            words, role = f"⚠{old or ' Not solved yet.'} Press Solve.", "warning"
        elif not result.solved:
            words, role = "✕ These settings give no prices that meet the limits.", "bad"
        else:
            whose = "The tariff's premiums" if result.led_by_tariff else "Individual premiums"
            words, role = f"✓ {whose}, rounded and checked against every limit.", "good"
        self._show_proof()
        self.state.setText(words)
        restyle(self.state, "role", role)
        for card in self.cards:
            card.figure.setEnabled(store.is_current)
        self.own_prices.setEnabled(store.is_current)
