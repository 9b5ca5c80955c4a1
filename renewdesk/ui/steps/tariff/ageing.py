"""Each factor's column of previous levels, and what ageing does before any new tariff."""

from renewdesk.analysis.exhibits.exhibit import Figure
from renewdesk.analysis.results.covers import ageing_figures
from renewdesk.api.editing.cover_list import covers_of
from renewdesk.api.editing.covers.as_plain import rates_on
from renewdesk.model.errors import Fault
from renewdesk.model.wording import policies, shortened
from renewdesk.problem.problem import Problem
from renewdesk.scenario.drafts import Edits
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.desktop.numbers import shown
from renewdesk.ui.forms.fields import ChoiceField, Choices
from renewdesk.ui.forms.form import Form, Rebuilt
from renewdesk.ui.project.chosen_cover import ChosenCover
from renewdesk.ui.steps.tariff.rules import tariffs_in

_PREVIOUS = SETTINGS.tariff.previous
_HINT = (
    "Where a level changes between renewals, such as an age, choose the column with the level at "
    "which today's premium was rated. It needs today's multipliers, loaded or inferred."
)


def _set_by_covers(cover: ChosenCover, factor: str) -> list[str]:
    """With all covers on show: those that have previous levels of their own for the factor."""
    return [
        str(own.get("name"))
        for own in (covers_of(cover.draft) if cover.is_all else [])
        if factor in (own.get("tariff") or {}).get("previous", {})
    ]


class _PreviousField(ChoiceField):
    def __init__(self, cover: ChosenCover, factor: str) -> None:
        def choices() -> Choices:
            names = (name for name in cover.column_names() if name != factor)
            own = _set_by_covers(cover, factor)
            unset = f"(set for {', '.join(own)})" if own else "(does not change)"
            return [(unset, None), *((name, name) for name in names)]

        def edits(column: str | None) -> Edits:
            every = (cover.get(_PREVIOUS) or {}) | {factor: column}
            return {_PREVIOUS: {name: its for name, its in every.items() if its} or None}

        super().__init__(cover, _PREVIOUS[factor], choices, edits=edits)
        self.present(f"previous {factor}", f"Previous level of {factor}", self.hint)

    def owns(self, fault: Fault) -> bool:
        is_mine = self.value is not None and fault.column == self.value
        return super().owns(fault) or (fault.setting == str(_PREVIOUS) and is_mine)


def _factors(cover: ChosenCover) -> list[str]:
    names: list[str] = []
    for tariff in tariffs_in(cover):
        if tariff.get("formula") is None:
            names += tariff.get("factors", [])
            names += [name for pair in tariff.get("interactions", []) for name in pair if name]
        else:
            names += [name for name in cover.column_names() if rates_on(tariff, name)]
    return list(dict.fromkeys([*names, *(cover.get(_PREVIOUS) or {})]))


def add_ageing(form: Form, cover: ChosenCover) -> None:
    def add_fields(fields: Form) -> None:
        for factor in _factors(cover):
            fields.add(_PreviousField(cover, factor), label=shortened(factor, 18))

    def is_set() -> bool:
        return bool(cover.get(_PREVIOUS)) or any(own.get("previous") for own in tariffs_in(cover))

    fold = form.fold("Ageing", "ageing", is_set)
    fold.explain(_HINT)
    fold.add(Rebuilt(cover, lambda: _factors(cover), add_fields))


def ageing_sentence(problem: Problem) -> str:
    """Empty without ageing."""
    if not (figures := ageing_figures(problem)):
        return ""
    if not figures["policies"]:
        return "Ageing changes no premium."
    return (
        f"Ageing alone changes the premiums of {policies(round(figures['policies']))} by "
        f"{shown(Figure(figures['amount'], 'gain'))}, which is "
        f"{shown(Figure(figures['weighted_change'], 'change'))} of the total."
    )
