"""The strip above the results, in the order of page one: the decision, and then its proof."""

from PySide6.QtWidgets import QWidget

from renewdesk.analysis.alternatives.proposals import proposal_sentence
from renewdesk.analysis.alternatives.simple_rules import one_change_for_all
from renewdesk.analysis.exhibits.exhibit import Figure, growth
from renewdesk.analysis.pack.page_one_wording import increases, lapses, more_or_fewer, stressed
from renewdesk.analysis.results.disclosure import exception_sentences, sample_sentence
from renewdesk.analysis.results.headline import STATUS_LABELS, proof
from renewdesk.analysis.results.overrides import overrides_sentence
from renewdesk.analysis.results.ranges import gain_measure
from renewdesk.analysis.results.result import Result
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.progress import Progress
from renewdesk.ui.desktop.jobs import Job
from renewdesk.ui.desktop.numbers import compact, localised, shown
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.widgets.basics import Label, holder, note, restyle, row, shrinkable, stack, tip

_MAX_PROPOSALS = 3  # Compare has them all.
_SENSITIVITY = 1.5
_JOB = "project headline"
_TITLES = {
    "money": "Gain in premium income",
    "retention": "Retention",
    "change": "Change, by premium",
    "increase": "Largest increase",
    "stressed gain": "Gain if 1.5× as sensitive",
}


def _own_prices(result: Result) -> str:
    lines = [f"✎ {sentence}" for sentence in [overrides_sentence(result)] if sentence]
    lines += [f"◆ {proposal_sentence(result, p)}" for p in result.proposals[:_MAX_PROPOSALS]]
    if rest := result.proposals[_MAX_PROPOSALS:]:
        lines[-1] += f" Compare has {len(rest)} more."
    return "\n".join(lines)


def _attention(result: Result) -> str:
    sentences = sample_sentence(result.problem), " ".join(exception_sentences(result))
    return "\n".join(f"⚠ {text}" for text in sentences if text)


def _signed(amount: float) -> str:
    return ("+" if amount > 0 else "−" if amount < 0 else "") + compact(abs(amount))


def _change(value: float) -> str:
    return shown(Figure(value, "change"))


class _Card:
    def __init__(self, name: str) -> None:
        self.title, self.figure = Label(role="faint"), Label(role="figure")
        self.figure.setObjectName(name)
        self.details = Label(), Label(), Label(role="faint")
        self.details[1].setObjectName(f"{name} detail")
        self.details[2].setObjectName(f"{name} range")
        box = stack(*map(shrinkable, (self.title, self.figure, *self.details)))
        box.setSpacing(0)
        self.frame = holder(box, margin=6, role="card")

    def show(
        self, figure: str = "–", first: str = " ", second: str = " ", likely: str = " "
    ) -> None:
        for label, text in zip(
            (self.figure, *self.details), (figure, first, second, likely), strict=True
        ):
            label.setText(text)
            label.setToolTip(tip(text.strip()))


class Headline(QWidget):
    def __init__(self, store: ResultStore) -> None:
        super().__init__()
        self.store = store
        self.cards = {name: _Card(name) for name in _TITLES}
        self.proof, self.state = Label(role="strong"), Label()
        self.attention, self.own_prices = note(role="warning"), note(role="")
        for name in ("proof", "state", "attention", "own_prices"):
            getattr(self, name).setObjectName(name.replace("_", " "))
        widths = (25, 19, 18, 17, 21)
        cards = row(*zip((card.frame for card in self.cards.values()), widths, strict=True))
        proved = row(self.proof, (shrinkable(self.state), 1))
        self.setLayout(stack(cards, self.attention, self.own_prices, proved))
        store.result_changed.connect(self._show_figures)
        store.state_changed.connect(self._show_state)
        self._show_figures()
        self._show_state()

    def _show_figures(self) -> None:
        result = self.store.result
        self.store.runner.drop(_JOB)
        for name, card in self.cards.items():
            card.title.setText(localised(_TITLES[name]))
            card.show()
        if result is not None and result.prices is not None:
            self._show_prices(result, result.prices)
        self.attention.show_text("" if result is None else _attention(result))
        self.own_prices.show_text("" if result is None else _own_prices(result))

    def _show_prices(self, result: Result, prices: Prices) -> None:
        problem, cards, before, after = (
            result.problem,
            self.cards,
            result.before.figures,
            prices.figures,
        )
        key = gain_measure(problem).key
        grown = growth(after[key], before[key])
        title = _TITLES["money"] if key == "volume" else f"Gain in {key}"
        cards["money"].title.setText(", ".join(filter(None, (title, result.currency))))
        ranges = result.ranges
        assert ranges is not None
        cards["money"].show(
            _signed(after[key] - before[key]),
            f"{shown(grown)} over no change".strip(),
            "…",
            f"likely {' to '.join(map(_signed, ranges.gain))}",
        )
        lost = lapses(problem, prices)
        cards["retention"].show(
            shown(Figure(after["retention"], "rate")),
            f"{shown(Figure(lost, 'count'))} expected to lapse",
            f"{localised(more_or_fewer(lost - lapses(problem, result.before)))} than before",
            f"likely {' to '.join(localised(f'{end:.1%}') for end in ranges.retention)}",
        )
        for name in ("money", "retention"):
            cards[name].details[2].setToolTip(tip(f"The 95% range, allowing for {ranges.source}."))
        moves = increases(problem, prices)
        cards["change"].show(
            _change(after["weighted_change"]),
            f"{_change(after['average_change'])} by policy",
            f"{moves.raised:.0%} pay more",
        )
        cards["increase"].show("None")
        if moves.highest > 0:
            top = shown(Figure(moves.at_the_highest, "count"))
            whom = f"for {top} {'policy' if top == '1' else 'policies'}"
            cards["increase"].show(
                _change(moves.highest), whom, f"at most {_signed(moves.most_money)}"
            )
        cards["stressed gain"].show("…")

        def work(progress: Progress) -> tuple[float, float, Prices]:
            return *stressed(problem, prices, _SENSITIVITY), one_change_for_all(problem, progress)[
                1
            ]

        def done(answer: tuple[float, float, Prices]) -> None:
            gain, retention, uniform = answer
            over = _signed(after[key] - uniform.figures[key])
            cards["money"].details[1].setText(f"{over} over a flat change")
            cards["stressed gain"].show(
                _signed(gain), f"retention {shown(Figure(retention, 'rate'))}"
            )

        self.store.runner.submit(Job(_JOB, work, done))

    def _show_state(self) -> None:
        store, result = self.store, self.store.result
        old = " The figures shown are out of date." if result else ""
        status = "" if result is None else "Out of date"
        if store.document.faults:
            message, role = f"⚠ The inputs need correcting.{old}", "bad"
        elif not store.is_current and store.solving:
            status, message, role = "", f"Solving…{old}", "faint"
        elif result is None or not store.is_current:
            message, role = f"⚠{old or ' Not solved yet.'} Press Solve.", "warning"
        elif not result.solved:
            status, role = STATUS_LABELS[result.status], "bad"
            message = "✕ These settings give no prices that meet the limits."
        elif not store.is_finished:
            then = "Closing the gap…" if store.solving else "Press Solve to finish."
            status, role = "First answer", "good"
            message = f"✓ Checked against every limit: {localised(proof(result))}. {then}"
        else:
            subject = "The tariff's premiums" if result.delivers_tariff else "Individual premiums"
            status, role = STATUS_LABELS[result.status], "good"
            message = f"✓ {subject}, checked against every limit: {localised(proof(result))}."
        self.proof.show_text(status)
        self.state.setText(message)
        restyle(self.state, "role", role)
        for label in (
            *(card.figure for card in self.cards.values()),
            self.attention,
            self.own_prices,
        ):
            label.setEnabled(store.is_current)
