"""The design matrix: dense columns for numbers, sparse ones for levels."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy import sparse

from renewdesk.data.gaps import gaps_note, numbers_with_gaps, unknown_cells
from renewdesk.data.numbers import column_numbers, premiums
from renewdesk.data.placeholders import placeholder_warning, placeholders
from renewdesk.estimate.glm.weighted import deviation, mean
from renewdesk.estimate.history.offers import SECTION, Offers
from renewdesk.model.arrays import Floats, Ints
from renewdesk.model.errors import setting_error
from renewdesk.model.tables.level_order import BLANK
from renewdesk.model.tables.table import Column, Table
from renewdesk.scenario.sections.renewal import EstimateSettings

MAX_TERMS = 1_000  # The information matrix is dense, and is factorised at every Newton step.
MAX_SLOPES = 200
_MAX_CODES = 40  # A column with more distinct numbers is treated as numeric.
_ROWS_AT_ONCE = 32_768  # Bounds the memory of one chunk, and lets progress be reported.


@dataclass(frozen=True)
class Regressor:
    """One column of the design matrix: (number − centre) / scale, or a level's indicator."""

    kind: Literal["intercept", "number", "level", "slope", "market"]
    factor: str
    level: str | None = None
    centre: float = 0.0
    scale: float = 1.0
    one_sided: bool = False  # A level whose customers all renewed, or all left.

    @property
    def name(self) -> str:
        return f"'{self.factor}'" if self.level is None else f"'{self.factor}: {self.level}'"


@dataclass(frozen=True, eq=False)
class Chunk:
    rows: slice
    dense: Floats
    levels: Any  # A sparse matrix, by rows.
    transposed: Any  # The same, transposed and again by rows.

    def beside(self, other: "Chunk") -> "Chunk":
        levels = sparse.hstack([self.levels, other.levels], format="csr")
        return Chunk(self.rows, np.hstack([self.dense, other.dense]), levels, levels.T.tocsr())

    def times(self, coefficients: Floats) -> Floats:
        split = self.dense.shape[1]
        return np.asarray(self.dense @ coefficients[:split] + self.levels @ coefficients[split:])

    def totals(self, weights: Floats) -> Floats:
        return np.concatenate([weights @ self.dense, self.transposed @ weights])

    def crossed(self, weights: Floats, other: "Chunk") -> Floats:
        """Selfᵀ·diag(weights)·other."""
        dense, levels = other.dense * weights[:, None], other.levels.copy()
        levels.data *= np.repeat(weights, np.diff(levels.indptr))
        lower = self.transposed @ dense
        upper = lower if other is self else levels.T @ self.dense
        corner = (self.transposed @ levels).toarray()
        return np.block([[self.dense.T @ dense, upper.T], [lower, corner]])


class Columns:
    """Builds a design matrix. Numbers come first, then levels, each in the order added."""

    def __init__(self, counts: Floats) -> None:
        self.counts, self.size = counts, len(counts)
        self._numbers: list[tuple[Regressor, Floats]] = []
        self._levels: list[Regressor] = []
        self._places: list[tuple[Ints, Floats | None]] = []

    @property
    def terms(self) -> list[Regressor]:
        return [term for term, _ in self._numbers] + self._levels

    def add_intercept(self) -> None:
        self._numbers.append((Regressor("intercept", "Intercept"), np.ones(self.size)))

    def add_number(self, name: str, numbers: Floats, is_market: bool = False) -> None:
        is_constant = np.ptp(numbers) <= 1e-12 * np.abs(numbers).max()
        centre = mean(numbers, self.counts)
        scale = 1.0 if is_constant else deviation(numbers, self.counts)
        column = np.zeros(self.size) if is_constant else (numbers - centre) / scale
        self._numbers.append(
            (Regressor("market" if is_market else "number", name, None, centre, scale), column)
        )

    def add_levels(
        self, terms: dict[int, Regressor], codes: Ints, by: Floats | None = None
    ) -> None:
        """A column for each code that has a term, holding 1 or `by`."""
        place = np.full(int(codes.max()) + 1, -1, dtype=np.int32)
        place[list(terms)] = len(self._levels) + np.arange(len(terms))
        self._levels += terms.values()
        self._places.append((place[codes], by))

    def chunk(self, rows: slice) -> Chunk:
        count = len(range(self.size)[rows])
        dense = np.empty((count, len(self._numbers)))
        for at, (_, numbers) in enumerate(self._numbers):
            dense[:, at] = numbers[rows]
        places = np.empty((count, len(self._places)), dtype=np.int32)
        values = np.ones(places.shape)
        for at, (positions, by) in enumerate(self._places):
            places[:, at] = positions[rows]
            if by is not None:
                values[:, at] = by[rows]
        used = places >= 0
        ends = np.append(0, np.cumsum(used.sum(axis=1))).astype(np.int32)
        levels = sparse.csr_array((values[used], places[used], ends), (count, len(self._levels)))
        return Chunk(rows, dense, levels, levels.T.tocsr())

    def slices(self) -> list[slice]:
        return [slice(at, at + _ROWS_AT_ONCE) for at in range(0, self.size, _ROWS_AT_ONCE)]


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


def is_linear(column: Column) -> bool:
    """Whether it is a number, perhaps with gaps, and not a set of codes such as 1, 2, M and S."""
    if column.kind != "number" or column.codes is None or column.doubt:
        return column.kind == "number"
    known = np.isfinite(column.numbers)
    if (known | unknown_cells(column, any_word=False)).all():
        return True
    words = (known | unknown_cells(column, any_word=True)).all()
    return len(np.unique(column.numbers[known])) > (_MAX_CODES if words else 3 * _MAX_CODES)


def control_numbers(table: Table, name: str, setting: str) -> Floats:
    """NaN where the value is unknown."""
    known = ~np.isnan(numbers_with_gaps(table, name, setting))
    numbers = np.full(len(table), np.nan)
    rows = None if known.all() else np.flatnonzero(known)
    numbers[known] = column_numbers(table, name, setting, rows)
    return numbers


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
