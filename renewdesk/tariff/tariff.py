"""A tariff applied to a portfolio: today's coefficients, and the premiums that others give."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from renewdesk.model.arrays import Floats, Ints, PerPolicy, spread
from renewdesk.model.errors import Fault, InputError, setting_error
from renewdesk.model.tables.table import Table
from renewdesk.model.wording import policies
from renewdesk.scenario.sections.tariff import TariffSettings
from renewdesk.tariff.numerics.regression import Regression
from renewdesk.tariff.results.result import Coefficient
from renewdesk.tariff.structure.build_form import build_form
from renewdesk.tariff.structure.forms import TariffForm
from renewdesk.tariff.structure.identification import centred, identification_warnings
from renewdesk.tariff.structure.indicated import indicated_multipliers
from renewdesk.tariff.structure.jacobian import Tick
from renewdesk.tariff.structure.reference_levels import constrained, reference_places, relative_to
from renewdesk.tariff.structure.reproduction import reproduction_warning
from renewdesk.tariff.structure.rules import Rules, build_rules

Name: TypeAlias = tuple[str, str | None]  # A factor and a level.


@dataclass(frozen=True, eq=False)
class Tariff:
    settings: TariffSettings
    form: TariffForm
    rules: Rules
    current: Floats
    exposure: Floats
    count: Floats
    start: Floats  # The starting premiums, which today's tariff should reproduce.
    today: Floats  # What today's coefficients give.
    references: Ints  # The indices of the reference levels.
    notes: tuple[str, ...]
    indicated: Floats  # NaN where the costs indicate nothing.
    covers: tuple[str | None, ...] = ()  # With covers, each coefficient's.

    @property
    def deviation(self) -> PerPolicy:
        return self.start / self.today if self.settings.keep_deviation else 1.0

    @cached_property
    def _starting(self) -> Floats:
        """The starting premium of each coefficient's policies."""
        return _totals(self.form, self.count * self.start)

    @property
    def base_units(self) -> Floats:
        """For each Base, the inverse of the unit that it is rounded to; 0 if it is not."""
        digits = self.settings.base_digits
        return np.full(len(self.form.bases), 0.0 if digits is None else 10.0**digits)

    def premium_from(self, tariff: Floats) -> Floats:
        """Premiums before capping, from the tariff's own values."""
        return self.start * (tariff / self.today) if self.settings.keep_deviation else tariff

    def premium(self, values: Floats) -> Floats:
        return self.premium_from(self.form.tariff(values))

    def finite_premium(self, values: Floats) -> Floats:
        premium = self.premium(values)
        if not np.isfinite(premium).all():
            message = "With its new coefficients the formula gives some policies no number."
            setting = "tariff.new" if self.rules.typed else "tariff.digits"
            raise setting_error(setting, message, "Check the typed values, or keep more digits.")
        return premium

    @property
    def names(self) -> list[Name]:
        return coefficient_names(self.form)

    def coefficients(
        self, values: Floats, premium: Floats | None = None
    ) -> tuple[Coefficient, ...]:
        """With the final `premium`, each also has its policies' change in premium."""
        unknown = np.full(len(values), np.nan)
        changes = unknown if premium is None else self.premium_changes(values, premium)
        covers = self.covers or (None,) * len(values)
        typed = np.isin(np.arange(len(values)), self.rules.typed)
        parts = (self.current, values, self.exposure, self.rules.locked, typed)
        known = (
            [None if v != v else v for v in part.tolist()] for part in (self.indicated, changes)
        )
        rows = zip(*(part.tolist() for part in parts), *known, covers, strict=True)
        return tuple(Coefficient(*name, *row) for name, row in zip(self.names, rows, strict=True))

    def premium_changes(self, values: Floats, premium: Floats) -> Floats:
        """For each coefficient, the change in its policies' total premium; NaN if it has none."""
        start = np.where(self._starting > 0, self._starting, np.nan)
        return np.asarray(_totals(self.form, self.count * premium) / start - 1)

    def exported(self, values: Floats) -> Floats:
        return relative_to(self.form, self.references, values)

    def rmse(self, premium: Floats, target: Floats) -> float:
        return float(np.sqrt(np.average((premium - target) ** 2, weights=self.count)))

    def centred(self, values: Floats) -> Floats:
        return centred(self.form, self.rules, self.current, self.exposure, values)

    def regression(self, target: Floats, weight: Floats, tick: Tick) -> Regression:
        """The regression of the tariff's premiums on a target."""
        in_logs, target = self.settings.loss == "log", target / self.deviation
        weight = weight if in_logs else weight * self.deviation**2
        # Base starts near the target, so that no minimum premium zeroes the slopes.
        start = self.form.levelled(self.current, target)
        return Regression(
            self.form, self.rules, start, self.exposure, target, weight, in_logs, tick
        )

    def regressed(self, regression: Regression) -> tuple[Floats, list[str]]:
        """The coefficients, not yet rounded, whose premiums come closest to the target."""
        values, converged = regression.fit()
        notes = identification_warnings(
            self.form, self.rules, self.exposure, regression.gram(values)
        )
        if not converged:
            notes.append("The refit was still improving when it stopped. Start from closer values.")
        return self.centred(values), notes


def coefficient_names(form: TariffForm) -> list[Name]:
    return [(block.name, level) for block in form.blocks for level in block.levels]


def _totals(form: TariffForm, weights: Floats) -> Floats:
    return np.concatenate([block.totals(weights) for block in form.blocks])


def build_tariff(
    table: Table,
    settings: TariffSettings | None,
    start: Floats,
    count: PerPolicy,
    tick: Tick = lambda: None,
    current: Floats | None = None,
    cost: PerPolicy | None = None,
) -> Tariff:
    """Builds the tariff. Passing `current` avoids inferring today's coefficients again.

    With the projected `cost`, it has indicated multipliers, and its rules can refer to them.
    """
    if settings is None:
        raise setting_error("tariff", "The scenario has no tariff.", "Name factors or a formula.")
    notes: list[str] = []
    form, given = build_form(table, settings, notes)
    weight = np.array(spread(count, len(table)))
    exposure = _totals(form, weight)
    if current is None and settings.start == "inferred":
        given[form.bases] = np.median(start)
        _checked(table, form.tariff(given), positive=False)
        free = Rules.none(exposure)
        inferred = Regression(form, free, given, exposure, start, weight, True, tick).fit()[0]
        given = centred(form, free, given, exposure, inferred)
    references = reference_places(form, settings)
    current = relative_to(form, references, given if current is None else current)
    today = _checked(table, form.tariff(current), settings.keep_deviation)
    indicated = np.full(len(current), np.nan)
    if cost is not None:
        claims = spread(cost, len(table))
        indicated = indicated_multipliers(form, current, weight, claims, references, tick)
    rules = build_rules(form, current, exposure, settings, references[:0], indicated, notes)
    if (pinned := constrained(form, references, rules)).size:
        rules = build_rules(form, current, exposure, settings, pinned, indicated, notes)
    notes.append(reproduction_warning(settings, today, start, weight))
    warnings = tuple(dict.fromkeys(filter(None, notes)))
    return Tariff(
        settings,
        form,
        rules,
        current,
        exposure,
        weight,
        start,
        today,
        references,
        warnings,
        indicated,
    )


def _checked(table: Table, tariff: Floats, positive: bool) -> Floats:
    bad = np.flatnonzero(~((np.abs(tariff) < 1e100) & (tariff > (1e-100 if positive else -np.inf))))
    faults = [
        Fault(
            f"Today's tariff gives {f'{tariff[at]:g}' if np.isfinite(tariff[at]) else 'no number'}"
            f", which is not a premium ({policies(len(bad))} affected).",
            "Check the coefficients, and look for a division by 0 or a logarithm of 0.",
            *table.locate(at),
            setting="tariff.coefficients",
        )
        for at in bad[: 1 if len(bad) == len(table) else 50].tolist()
    ]
    if faults:
        raise InputError(faults)
    return tariff
