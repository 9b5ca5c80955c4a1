"""The renewal model's design matrix: the controls, the market term and the slopes."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from renewdesk.data.factors import control_numbers, is_linear
from renewdesk.data.gaps import gaps_note, unknown_cells
from renewdesk.data.numbers import premiums
from renewdesk.data.placeholders import placeholder_warning, placeholders
from renewdesk.estimate.glm.design import MAX_TERMS, Columns, Regressor
from renewdesk.estimate.glm.weighted import deviation
from renewdesk.estimate.history.offers import SECTION, Offers
from renewdesk.model.arrays import Floats, Ints
from renewdesk.model.errors import setting_error
from renewdesk.model.tables.level_order import BLANK
from renewdesk.model.tables.table import Column, Table
from renewdesk.scenario.sections.renewal import EstimateSettings

MAX_SLOPES = 200


@dataclass(frozen=True, eq=False)
class Controls:
    columns: Columns
    references: dict[str, str]  # Each categorical control's reference level.
    segment: Ints  # The index of each offer's slope.
    slope_by: str | None


def build_columns(
    offers: Offers,
    settings: EstimateSettings,
    notes: list[str],
    tick: Callable[[], None],
) -> Controls:
    history, renewed, change, counts = offers
    columns, references = Columns(counts), {}
    columns.add_intercept()
    for prices in map(history.column, (settings.old_premium, settings.offered_premium)):
        if (values := placeholders(prices.numbers, low_too=True)).size:
            notes.append(f"{placeholder_warning(history, prices, values)} It distorts the slope.")
    by_setting = f"{SECTION}.slope_by"
    wanted = [(name, f"{SECTION}.factors.{at}") for at, name in enumerate(settings.factors)]
    slope_by = None
    if settings.slope_by is not None:
        # Segments that differ in loyalty would otherwise seem to differ in slope.
        slope_by = history.column(settings.slope_by, by_setting).name
        wanted.append((slope_by, by_setting))
    named = {history.column(name, setting).name: setting for name, setting in wanted}
    for name, setting in named.items():
        tick()
        column = history.column(name)
        if column is history.find(settings.lapsed or settings.renewed or ""):
            raise setting_error(setting, f"'{name}' is the outcome itself.", "Remove it.")
        if column is history.find(settings.offered_premium):
            notes.append(f"'{name}' holds the price change too, so it distorts the slope.")
        if is_linear(column) and name != slope_by:
            _add_linear(columns, history, name, setting, renewed, notes)
        else:
            references[name] = _add_category(columns, history, name, setting, renewed)
            notes += [column.levels.note, "" if name == slope_by else _category_note(column)]
        if len(columns.terms) > MAX_TERMS:
            raise _too_many(setting, f"The model has more than {MAX_TERMS:,} coefficients.")
    if settings.market is not None:
        market = premiums(history, settings.market, f"{SECTION}.market")
        gap = history.numbers(settings.offered_premium) / market - 1
        columns.add_number(history.column(settings.market).name, gap, is_market=True)
    segment: Ints = np.zeros(len(history), dtype=np.intp)
    labels: list[str | None] = [None]
    if slope_by is not None:
        levels = history.levels(slope_by, by_setting)
        present, segment = np.unique(levels.codes, return_inverse=True)
        labels = [levels.labels[code] for code in present]
        if len(labels) > MAX_SLOPES:
            raise _too_many(by_setting, f"'{slope_by}' would give {len(labels):,} slopes.")
    scale = max(deviation(change, counts), 1e-6)
    slopes = {
        at: Regressor("slope", "Change", label, scale=scale) for at, label in enumerate(labels)
    }
    columns.add_levels(slopes, segment, change / scale)
    return Controls(columns, references, segment, slope_by)


def _too_many(setting: str, message: str) -> Exception:
    return setting_error(setting, message, "Group the values into bands, or use fewer columns.")


def _add_linear(
    columns: Columns, history: Table, name: str, setting: str, renewed: Floats, notes: list[str]
) -> None:
    """Unknown values count as 0 in the term, and get an effect of their own."""
    numbers = control_numbers(history, name, setting)
    unknown = np.isnan(numbers)
    columns.add_number(name, np.where(unknown, 0.0, numbers))
    if unknown.any():
        blank = Regressor("level", name, BLANK, one_sided=not np.ptp(renewed[unknown]))
        columns.add_levels({1: blank}, unknown.astype(np.intp))
        consequence = f"Such offers have an effect of their own, '{BLANK}'."
        notes.append(gaps_note(history, name, unknown, consequence))


def _category_note(column: Column) -> str:
    if column.ordered and BLANK in column.labels:
        return f"Offers whose value is unknown have the band '{BLANK}' of '{column.name}'."
    if column.kind != "number":
        return ""
    coded = np.isnan(column.numbers) & ~unknown_cells(column, any_word=False)
    return (
        f"'{column.name}' has codes such as '{column.text(int(np.argmax(coded)))}' among its "
        "numbers, so each value has an effect of its own."
    )


def _add_category(
    columns: Columns, history: Table, name: str, setting: str, renewed: Floats
) -> str:
    levels = history.levels(name, setting)
    offers = np.bincount(levels.codes, columns.counts)
    if np.count_nonzero(offers) > MAX_TERMS:
        raise _too_many(setting, f"'{name}' has {np.count_nonzero(offers):,} different values.")
    stayed = np.bincount(levels.codes, columns.counts * renewed)
    one_sided = (stayed == 0) | (stayed == offers)
    if one_sided.all():
        message = f"'{name}' separates renewals from lapses perfectly, so the fit cannot converge."
        raise setting_error(setting, message, "Remove it: it is an id, or known only afterwards.")
    reference = int(np.argmax(offers * ~one_sided))
    terms = {
        code: Regressor("level", name, levels.labels[code], one_sided=bool(one_sided[code]))
        for code in np.flatnonzero(offers).tolist()
        if code != reference
    }
    columns.add_levels(terms, levels.codes)
    return levels.labels[reference]
