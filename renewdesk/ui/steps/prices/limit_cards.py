"""The limits besides the retention floor, each on a card."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QPushButton

from renewdesk.analysis.results.covers import cover_figures
from renewdesk.api.editing.cover_list import cover_names
from renewdesk.api.editing.edits import floor_position, is_target
from renewdesk.model.pricing.measures import BY_COVER, MEASURES, RETENTION, Measure
from renewdesk.model.pricing.objective_and_limits import rounded_setting
from renewdesk.scenario.drafts import Edits
from renewdesk.scenario.paths import SETTINGS, SettingPath
from renewdesk.ui.desktop.numbers import Entry
from renewdesk.ui.forms.fields import ChoiceField, Choices, DerivedChoice, TypedField
from renewdesk.ui.forms.form import Form, Rebuilt
from renewdesk.ui.forms.where import WhereField
from renewdesk.ui.pages.panel import Panel
from renewdesk.ui.project.document import Document
from renewdesk.ui.widgets.basics import Label, button, holder, row, stack


class _ExactField(TypedField):
    """A target's value, which is both of its bounds."""

    def __init__(self, document: Document, limit: SettingPath, entry: Callable[[], Entry]) -> None:
        super().__init__(document, limit.min, entry)
        self.paths = limit.min, limit.max
        self.present(f"{limit}.exactly", "Exactly", "In the measure's unit; growth is a rate.")

    def store(self, value: Any) -> None:
        self.apply(dict.fromkeys(self.paths, value))


class LimitCards(Form):
    def __init__(self, panel: Panel) -> None:
        super().__init__(panel.document)
        self._panel, self.store, self.document = panel, panel.store, panel.document
        self._first_bound: float | None = None  # The last one that was filled in, not typed.
        self.add(Rebuilt(self.document, self._shape, self._add_cards))
        adder, menu = QPushButton("Add a limit"), QMenu(self)
        adder.setObjectName("add limit")
        for measure in MEASURES.values():
            action = menu.addAction(measure.label + ("…" if measure.needs_threshold else ""))
            action.triggered.connect(lambda _=False, chosen=measure: self._add_limit(chosen))
        adder.setMenu(menu)
        self.add(holder(row(adder, None)))

    def _shape(self) -> list[tuple[int, object]]:
        floor = floor_position(self.document.draft)
        limits = enumerate(self.document.get(SETTINGS.limits) or [])
        return [(at, limit.get("measure")) for at, limit in limits if at != floor]

    def _add_limit(self, measure: Measure) -> None:
        """A new limit starts at the result's value, so that it can be met."""
        limit: dict[str, Any] = {"measure": measure.key, "basis": "absolute"}
        if measure.needs_threshold:
            limit |= {"threshold": 0.05, "max": 0.5}
        elif (present := self._present(measure, None)) is not None:
            limit[measure.usual_side] = self._first_bound = present
        self.document.edit(
            {SETTINGS.limits[len(self.document.get(SETTINGS.limits) or [])]: limit}, "new limit"
        )
        bar = self._panel.verticalScrollBar()
        bar.rangeChanged.connect(
            lambda _, end: bar.setValue(end), Qt.ConnectionType.SingleShotConnection
        )

    def _add_cards(self, form: Form) -> None:
        for at, key in self._shape():
            card = self._card(at, MEASURES.get(str(key)))
            form.add(holder(stack(card), margin=8, role="card"))
            form.follow(card)

    def _card(self, at: int, measure: Measure | None) -> Form:
        document, card, limit = self.document, Form(self.document), SETTINGS.limits[at]

        def entry() -> Entry:
            if measure is RETENTION and document.get(limit.basis) in (None, "absolute"):
                return "probability"  # 0.9 means 90%, as in the renewal table.
            rate = measure is not None and measure.unit == "rate"
            return "percent" if rate or document.get(limit.basis) == "growth" else "number"

        def unit_entry() -> Entry:
            return "percent" if measure is not None and measure.unit == "rate" else "number"

        def with_basis(basis: str) -> Edits:
            """The bounds are restated, since the same number would mean something else."""
            return {limit.basis: basis, **self._restated(at, basis)}

        def suits(path: SettingPath, usual: object) -> Callable[[], object]:
            """An imported limit may hold an unsuitable key, and must be able to lose it."""
            return lambda: usual or document.get(path) is not None

        remove = button(
            "Remove",
            lambda: document.edit({limit: None}, "removal of a limit"),
            name=f"remove limit {at}",
        )
        title = Label(measure.label if measure else str(document.get(limit.measure)), "heading")
        card.add(holder(row(title, None, remove)))
        cover = ChoiceField(document, limit.cover, self._covers, edits=partial(self._moved, at))
        card.add(
            cover,
            when=lambda: document.get(limit.cover) or (measure in BY_COVER and self._has_covers),
        )
        card.add(limit.threshold, when=suits(limit.threshold, measure and measure.needs_threshold))
        least, most = (TypedField(document, side, entry) for side in (limit.min, limit.max))
        exactly = _ExactField(document, limit, entry)
        card.add(least, "at most", most, when=lambda: not is_target(document.draft, at))
        card.add(
            exactly,
            "±",
            TypedField(document, limit.tolerance, unit_entry),
            when=lambda: is_target(document.draft, at),
        )
        rare = limit.where, limit.each, limit.stress, limit.weighted, limit.tolerance
        more = card.fold(
            "For a segment, exactly, or as growth",
            f"more of limit {at}",
            lambda: (
                any(map(document.get, rare)) or document.get(limit.basis) in ("growth", "shift")
            ),
        )
        more.add(
            DerivedChoice(
                document,
                limit,
                "kind",
                "Type",
                [("Within bounds", False), ("Exactly", True)],
                lambda: is_target(document.draft, at),
                lambda exactly: self._held(at, exactly),
                "Exactly: a target, such as no change on average.",
            )
        )
        more.add(
            limit.tolerance,
            when=lambda: document.get(limit.tolerance) and not is_target(document.draft, at),
        )
        more.add(ChoiceField(document, limit.basis, edits=with_basis))
        more.add(WhereField(document, limit.where))
        more.add(limit.each)
        more.add(limit.stress, "times the sensitivity")
        more.add(limit.weighted, when=suits(limit.weighted, measure and measure.weighable))
        return card

    @property
    def _has_covers(self) -> bool:
        return len(cover_names(self.document.draft)) > 1

    def _covers(self) -> Choices:
        return [("The whole premium", None), *((n, n) for n in cover_names(self.document.draft))]

    def _moved(self, at: int, name: str | None) -> Edits:
        """A bound that still stands at the result's value moves to that of the other cover."""
        limit, get = SETTINGS.limits[at], self.document.get
        measure, edits = MEASURES.get(get(limit.measure)), Edits({limit.cover: name})
        is_plain = get(limit.basis) in (None, "absolute") and not is_target(self.document.draft, at)
        if measure is not None and is_plain:
            bound = limit[measure.usual_side]
            old, new = (self._present(measure, cover) for cover in (get(limit.cover), name))
            if new is not None and get(bound) in (old, self._first_bound):
                edits[bound] = self._first_bound = new
        return edits

    def _present(self, measure: Measure, cover: str | None) -> float | None:
        """The result's value, as a bound that it meets."""
        result = self.store.result
        if result is None or (prices := result.prices) is None:
            return None
        own = next((own for own in prices.covers if own.name == cover), None)
        figures = prices.figures if own is None else cover_figures(result.problem, prices, own)
        if measure.key not in figures:
            return None
        return rounded_setting(measure.unit, "absolute", measure.usual_side, figures[measure.key])

    def _held(self, at: int, exactly: bool) -> Edits:
        """Turns a limit into a target at one of its bounds, or a target back into one bound."""
        limit, get = SETTINGS.limits[at], self.document.get
        if not exactly:
            usual = MEASURES.get(get(limit.measure), RETENTION).usual_side
            return {limit["min" if usual == "max" else "max"]: None, limit.tolerance: None}
        value = next((v for v in (get(limit.min), get(limit.max)) if v is not None), 0)
        return {limit.min: value, limit.max: value}

    def _restated(self, at: int, basis: str) -> Edits:
        result = self.store.result if self.store.is_current else None
        built = [limit for limit in result.problem.limits if limit.setting == at] if result else []
        if not built or (basis == "growth" and built[0].before <= 0):
            fresh = 0 if is_target(self.document.draft, at) else None
            return {SETTINGS.limits[at][side]: fresh for side in ("min", "max")}
        limit = built[0]
        if limit.within is not None and limit.minimum is not None:
            value = rounded_setting(
                limit.measure.unit, basis, "min", limit.as_setting(basis, limit.minimum)
            )
            return {SETTINGS.limits[at].min: value, SETTINGS.limits[at].max: value}
        return {
            SETTINGS.limits[at][side]: rounded_setting(
                limit.measure.unit, basis, side, limit.as_setting(basis, bound)
            )
            for side, bound in (("min", limit.minimum), ("max", limit.maximum))
            if bound is not None
        }
