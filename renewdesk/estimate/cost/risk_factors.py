"""The claims model's design matrix, and the experience behind each of its terms."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from renewdesk.data.factors import control_numbers, is_linear
from renewdesk.data.gaps import gaps_note
from renewdesk.estimate.cost.experience import SECTION, Experience
from renewdesk.estimate.glm.design import MAX_TERMS, Columns, Regressor
from renewdesk.estimate.glm.weighted import mean
from renewdesk.model.arrays import Floats, sum_by
from renewdesk.model.costs.claims_model import Term
from renewdesk.model.errors import setting_error
from renewdesk.model.tables.level_order import BLANK
from renewdesk.model.wording import first_few, rows_of, shortened
from renewdesk.scenario.sections.cost import ClaimsSettings


@dataclass(eq=False)
class RiskFactors:
    experience: Experience
    shrink: bool  # Then every level has a coefficient, and none is the reference.
    notes: list[str]
    columns: Columns = field(init=False)
    terms: list[Term] = field(default_factory=list)

    def __post_init__(self) -> None:
        experience = self.experience
        self.columns, self._counted = Columns(experience.exposure), experience.counted
        self._claimed = np.flatnonzero(self._counted)
        self.columns.add_intercept()
        self._hash = hashlib.sha256()
        for numbers in (experience.exposure, experience.paid, self._counted):
            self._record(numbers)

    @property
    def sha256(self) -> str:
        return self._hash.hexdigest()

    def _record(self, numbers: Floats) -> None:
        # Single precision, as a spreadsheet keeps only 15 digits; adding 0 makes −0 equal to 0.
        self._hash.update((numbers.astype("<f4") + 0).tobytes())

    def add_number(self, name: str, setting: str) -> None:
        """Unknown values count as the mean, and get an effect of their own."""
        table, exposure = self.experience.table, self.experience.exposure
        numbers = control_numbers(table, name, setting)
        if (unknown := np.isnan(numbers)).all():
            raise setting_error(setting, f"'{name}' is blank in every row.", "Remove it.")
        known = ~unknown if unknown.any() else slice(None)
        centre = mean(numbers[known], exposure[known])
        span = float(numbers[known].min()), centre, float(numbers[known].max())
        self._record(np.where(unknown, np.inf, numbers))
        numbers[unknown] = centre
        self.columns.add_number(name, numbers)
        years, claims = ((p[known].sum(), p[unknown].sum()) for p in (exposure, self._counted))
        self.terms.append(
            Term(factor=name, level=None, exposure=years[0], claims=claims[0], span=span)
        )
        if unknown.any():
            self.columns.add_levels({1: Regressor("level", name, BLANK)}, 1 * unknown)
            self.terms.append(Term(factor=name, level=BLANK, exposure=years[1], claims=claims[1]))
            consequence = f"The claims model gives such rows a relativity of their own, '{BLANK}'."
            self.notes.append(gaps_note(table, name, unknown, consequence))

    def add_category(self, name: str, setting: str) -> None:
        experience = self.experience
        levels = experience.table.levels(name, setting)
        codes, labels = levels.codes.astype(np.intp), levels.labels
        rows = np.bincount(codes, minlength=len(labels))
        present = np.flatnonzero(rows).tolist()
        if len(present) + len(self.terms) > MAX_TERMS:
            message = (
                f"With the {len(present):,} levels of '{name}', the claims model has more than "
                f"{MAX_TERMS:,} coefficients."
            )
            raise setting_error(setting, message, "Group its levels, or use fewer factors.")
        years, hit = sum_by(codes, experience.exposure, len(labels)), self._claimed
        claims, paid = (
            sum_by(codes[hit], part[hit], len(labels))
            for part in (self._counted, experience.capped)
        )
        reference = int(np.argmax(years * (paid > 0)))
        free = present if self.shrink and present[1:] else [c for c in present if c != reference]
        self.columns.add_levels({c: Regressor("level", name, labels[c]) for c in free}, codes)
        self._hash.update(np.cumsum(rows > 0, dtype="<u2")[codes].tobytes())
        self._hash.update("\0".join(labels[c] for c in present).encode("utf-8", "replace"))
        self.terms += [
            Term(factor=name, level=labels[c], exposure=years[c], claims=claims[c]) for c in present
        ]
        self.notes.append(levels.note)
        if empty := [c for c in present if not paid[c]]:
            listed = [f"'{shortened(labels[c], 40)}' ({rows_of(int(rows[c]))})" for c in empty]
            toward = "1" if self.shrink else f"that of '{shortened(labels[reference], 40)}'"
            self.notes.append(
                f"These levels of '{name}' have no paid claims: {first_few(listed, 5, ', ')}. They "
                f"do not get a cost of 0: credibility draws their relativity toward {toward}."
            )


def risk_factors(
    experience: Experience, settings: ClaimsSettings, notes: list[str], tick: Callable[[], None]
) -> RiskFactors:
    table, factors = experience.table, RiskFactors(experience, settings.shrink, notes)
    outcomes = [table.find(name or "") for name in (settings.amount, settings.claims)]
    wanted = ((name, f"{SECTION}.factors.{at}") for at, name in enumerate(settings.factors))
    for name, setting in {table.column(*pair).name: pair[1] for pair in wanted}.items():
        tick()
        column = table.column(name)
        if column in outcomes:
            raise setting_error(setting, f"'{name}' holds the claims themselves.", "Remove it.")
        (factors.add_number if is_linear(column) else factors.add_category)(name, setting)
    return factors
