"""Builds each policy's renewal curve from `[renewal]`, and checks it over the allowed range."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from renewdesk.data.filters import first_matches
from renewdesk.data.numbers import Rule, per_policy
from renewdesk.model.arrays import Floats, Ints, Mask, PerPolicy, pick, spread
from renewdesk.model.errors import Fault, InputError, setting_error
from renewdesk.model.pricing.piecewise_curves import Polynomial, TableCurve
from renewdesk.model.pricing.renewal_curves import Curve, Logistic, Segmented, log_odds
from renewdesk.model.tables.table import Table
from renewdesk.model.wording import percent, policies
from renewdesk.problem.problem import CurveUse
from renewdesk.problem.scaled_curves import scaled_curve
from renewdesk.scenario.criteria import describe
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.samples import is_sample
from renewdesk.scenario.sections.renewal import MODEL_KEYS, CurveSettings, RenewalSettings
from renewdesk.scenario.words import named

_PROBABILITY: Rule = (
    lambda x: (x >= 0) & (x <= 1),
    "{value} is not a probability between 0 and 1.",
    "Write 95% as 0.95, or with its percent sign.",
)
_UNCERTAIN: Rule = (
    lambda x: (x > 0) & (x < 1),
    "A table cannot be shifted to {value}.",
    "Use a probability above 0 and below 1.",
)


@dataclass(frozen=True, eq=False)
class CurvePart:
    use: CurveUse
    curve: Curve  # Of this part's own policies.
    setting: str


class _Keys:
    """One segment's keys, falling back on those of `[renewal]`."""

    def __init__(
        self, table: Table, renewal: RenewalSettings, index: int | None, rows: Ints | None
    ) -> None:
        self.table, self.rows, self.renewal = table, rows, renewal
        self.given: CurveSettings = renewal if index is None else renewal.segments[index]
        self.section = "renewal" if index is None else f"renewal.segments.{index}"
        given = self.given.model_dump(exclude_none=True, include=set(CurveSettings.model_fields))
        self.settings = renewal.model_copy(update=given)
        self.size = len(table) if rows is None else len(rows)

    def setting(self, key: str) -> str:
        inherited = getattr(self.given, key) is None and getattr(self.renewal, key) is not None
        return f"{'renewal' if inherited else self.section}.{key}"

    def missing(self, key: str) -> InputError:
        message = f"The {self.settings.model} model needs {named(SETTINGS.renewal[key])}."
        return setting_error(self.setting(key), message, "Give a number or a column.")

    def number(self, key: str, *rules: Rule, default: PerPolicy | None = None) -> PerPolicy:
        value = getattr(self.settings, key)
        if value is not None:
            return per_policy(self.table, value, self.setting(key), self.rows, *rules)
        if default is None:
            raise self.missing(key)
        return default

    def renewing(self, given: PerPolicy) -> PerPolicy:
        return 1 - given if self.settings.lapse else given


def build_curves(
    table: Table, renewal: RenewalSettings, estimated: Logistic | None, notes: list[str]
) -> list[CurvePart]:
    if renewal.market_move and not (renewal.estimate and renewal.estimate.market):
        message = "The market can move only in curves that were estimated with a market price."
        raise setting_error("renewal.market_move", message, "Name that column, or remove the move.")
    if move := renewal.market_move:
        hint = " In a file, 5% is written 0.05." if move >= 1 else ""
        notes.append(
            f"Every figure assumes that market prices move by {percent(move, True)}.{hint}"
        )
    if renewal.sensitivity not in (None, 1):
        notes.append(f"The curves' price sensitivity is multiplied by {renewal.sensitivity:g}.")
    parts = []
    wheres = [segment.where for segment in renewal.segments]
    for index, rows in first_matches(table, wheres, "renewal", notes):
        keys = _Keys(table, renewal, index, rows)
        model = keys.settings.model
        if model is None:
            fix = 'Set it to "table", "polynomial" or "logistic".'
            raise setting_error("renewal.model", "No renewal model is chosen.", fix)
        unused = keys.given.model_fields_set & {k for ks in MODEL_KEYS.values() for k in ks}
        for key in sorted(unused - set(MODEL_KEYS[model])):
            notes.append(f"The {model} model does not use {named(SETTINGS.renewal[key])}.")
        curve: Curve
        if model == "logistic":
            curve = _logistic(keys, estimated)
        else:
            curve = _table(keys) if model == "table" else _polynomial(keys)
        if renewal.sensitivity is not None:
            curve = scaled_curve(curve, renewal.sensitivity, keys.size)
        others = "All other policies" if wheres else "All policies"
        name = others if index is None else describe(wheres[index])
        open_keys = (key for key in MODEL_KEYS["logistic"] if getattr(keys.settings, key) is None)
        fitted = tuple(open_keys) if estimated is not None and model == "logistic" else ()
        use = CurveUse(name, model, rows, index, is_sample(keys.settings), fitted)
        parts.append(CurvePart(use, curve, keys.section))
    return parts


def _logistic(keys: _Keys, estimated: Logistic | None) -> Logistic:
    fitted = estimated if estimated is None or keys.rows is None else estimated.take(keys.rows)
    if fitted is not None and keys.settings.base is None:
        odds = fitted.odds
    else:
        given = log_odds(keys.renewing(keys.number("base", _PROBABILITY)))
        odds = given if given.ndim else float(given)
    return Logistic(odds, keys.number("slope", default=None if fitted is None else fitted.slope))


def _polynomial(keys: _Keys) -> Polynomial:
    base = keys.renewing(keys.number("base", _PROBABILITY))
    a, b = keys.number("a"), keys.number("b", default=0.0)
    return Polynomial(
        base, a, b, keys.number("a_down", default=a), keys.number("b_down", default=b)
    )


def _table(keys: _Keys) -> TableCurve:
    changes, given = keys.settings.changes, keys.settings.probabilities
    if changes is None or given is None:
        key = "changes" if changes is None else "probabilities"
        raise setting_error(keys.setting(key), f"The table has no {key}.", "List them.")
    setting = keys.setting("probabilities")
    if len(given) != len(changes):
        message = f"There are {len(changes)} changes but {len(given)} probabilities."
        raise setting_error(setting, message, "Give one probability for each change.")
    _check_changes(changes, keys.setting("changes"))
    points = [
        keys.renewing(per_policy(keys.table, value, f"{setting}.{at}", keys.rows, _PROBABILITY))
        for at, value in enumerate(given)
    ]
    if any(isinstance(point, np.ndarray) for point in points):
        points = [spread(point, keys.size) for point in points]
    order = np.argsort(changes)
    table = TableCurve(np.array(changes)[order], np.array(points)[order])
    if keys.settings.base is None:
        return table
    unchanged = table.raw_probability(np.zeros(keys.size))
    if np.any((unchanged <= 0) | (unchanged >= 1)):
        message = "A table that is certain at no change cannot be shifted to a base probability."
        raise setting_error(keys.setting("base"), message, "Remove the base, or edit the table.")
    base = keys.renewing(keys.number("base", _PROBABILITY, _UNCERTAIN))
    return TableCurve(table.changes, table.probabilities, base)


def _check_changes(changes: list[float], setting: str) -> None:
    for low, high in pairwise(sorted(changes)):
        if high - low < 1e-9:
            message = f"The change {percent(low, signed=True)} is listed twice."
            raise setting_error(setting, message, "List each change once.")
    if min(changes) <= -1:
        message = "A decrease of 100% or more leaves no premium."
        raise setting_error(setting, message, "Write −5% as -0.05, or with its percent sign.")
    if not min(changes) <= 0 <= max(changes):
        message = "The table does not reach a change of 0%."
        raise setting_error(setting, message, "Add a row for no change.")


def whole_curve(parts: list[CurvePart], size: int) -> Curve:
    """Combines the segments' curves into one curve for the whole portfolio."""
    if len(parts) == 1:
        return parts[0].curve
    part, position = np.empty(size, dtype=np.intp), np.empty(size, dtype=np.intp)
    for index, member in enumerate(parts):
        assert member.use.rows is not None
        part[member.use.rows], position[member.use.rows] = index, np.arange(len(member.use.rows))
    return Segmented(tuple(member.curve for member in parts), part, position)


def check_curve(
    table: Table, part: CurvePart, lowest: Floats, highest: Floats, notes: list[str]
) -> None:
    """Validates a curve between these changes, which are given for the whole portfolio."""
    if part.use.rows is not None:
        lowest, highest = lowest[part.use.rows], highest[part.use.rows]
    curve = part.curve
    if isinstance(curve, Polynomial):
        _check_polynomial_range(table, part, curve, lowest, highest)
    notes += curve_warnings(part, lowest, highest)


def curve_warnings(part: CurvePart, lowest: Floats, highest: Floats) -> list[str]:
    """Warnings on the curve between these changes, which are given for the part's policies."""
    curve, notes = part.curve, []
    rising = int(np.count_nonzero(_rises(curve, lowest, highest)))
    whose = "" if part.use.rows is None else f" for '{part.use.name}'"
    if rising:
        notes.append(
            f"The renewal curve{whose} rises with price for {policies(rising)}: "
            "it says that a higher premium keeps more customers."
        )
    some = slice(0, len(lowest), max(len(lowest) // 2000, 1))
    typical = float(np.mean(curve.take(some).probability(np.zeros_like(lowest[some]))))
    if typical < 0.5:
        notes.append(
            f"Only about {typical:.0%} renew at no change{whose}. If these are chances of leaving, "
            "tick 'These are lapse probabilities' (lapse = true in a scenario file)."
        )
    return notes


def _rises(curve: Curve, lowest: Floats, highest: Floats) -> Mask:
    if isinstance(curve, Logistic):
        return spread(curve.slope, len(lowest)) > 0
    rising = np.zeros(len(lowest), dtype=bool)
    for left, right in pairwise((-1.0, *curve.knots, np.inf)):
        ends = np.maximum(lowest, left) + 1e-9, np.minimum(highest, right) - 1e-9
        for end in ends:
            rising |= (ends[0] < ends[1]) & (curve.derivative(np.clip(end, -1, highest)) > 1e-12)
    return rising


def _check_polynomial_range(
    table: Table, part: CurvePart, curve: Polynomial, lowest: Floats, highest: Floats
) -> None:
    places = [lowest, highest]
    for a, b in ((curve.a, curve.b), (curve.a_down, curve.b_down)):
        places.append(np.clip(-a / (2 * np.where(b == 0, np.inf, b)), lowest, highest))
    changes = np.array(places)
    raw = curve.raw_probability(changes)
    worst = np.abs(raw - 0.5).argmax(axis=0)
    bad = np.flatnonzero(np.abs(raw - 0.5).max(axis=0) > 0.5 + 1e-12)
    faults = []
    rows = np.arange(len(table)) if part.use.rows is None else part.use.rows
    for at in bad[:200].tolist():
        message = (
            f"The polynomial gives a renewal probability of {percent(raw[worst[at], at])} at a "
            f"change of {percent(changes[worst[at], at], signed=True)}, outside 0% to 100%."
        )
        fix = f"Narrow the caps, or change a and b ({policies(len(bad))} affected)."
        faults.append(Fault(message, fix, *table.locate(rows[at]), setting=f"{part.setting}.a"))
    if faults:
        raise InputError(faults[:1] if len(bad) == len(rows) else faults)


def within_polynomials(
    bounds: Mapping[str, PerPolicy], parts: list[CurvePart], current: Floats
) -> Mapping[str, PerPolicy]:
    """Adds bounds at the premiums where a polynomial leaves 0% to 100%.

    Needed when the bounds are wider than those on which the curves were validated.
    """
    if not any(isinstance(part.curve, Polynomial) for part in parts):
        return bounds
    lowest = spread(bounds.get("table_start", -np.inf), len(current)).copy()
    highest = spread(bounds.get("table_end", np.inf), len(current)).copy()
    for part in parts:
        if isinstance(part.curve, Polynomial):
            rows = slice(None) if part.use.rows is None else part.use.rows
            lowest[rows], highest[rows] = (
                current[rows] * (1 + end) for end in part.curve.valid_range()
            )
    return {**bounds, "table_start": lowest, "table_end": highest}


def table_ends(parts: list[CurvePart], current: Floats) -> tuple[PerPolicy, PerPolicy]:
    """The lowest and highest premium that each policy's renewal table covers."""
    if not any(isinstance(part.curve, TableCurve) for part in parts):
        return -np.inf, np.inf
    lowest, highest = np.full(len(current), -np.inf), np.full(len(current), np.inf)
    for part in parts:
        if isinstance(part.curve, TableCurve):
            rows = slice(None) if part.use.rows is None else part.use.rows
            lowest[rows] = pick(current, rows) * (1 + part.curve.changes[0])
            highest[rows] = pick(current, rows) * (1 + part.curve.changes[-1])
    return lowest, highest
