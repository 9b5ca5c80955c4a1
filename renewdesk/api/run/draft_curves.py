"""The renewal curves of a draft whose other settings need not be valid yet."""

from dataclasses import dataclass

import numpy as np

from renewdesk.analysis.exhibits.charts import MAX_SERIES, Chart
from renewdesk.analysis.exhibits.exhibit import Exhibit, Figure, figure, formatted
from renewdesk.analysis.impact.breakdown import FROM_CURRENT
from renewdesk.analysis.impact.curve_exhibits import (
    Conversion,
    logistic_approximation,
    mean_curve,
    quadratic_fit,
)
from renewdesk.api.run.run_cache import RunCache
from renewdesk.data.prepare import prepared_table
from renewdesk.estimate.renewal.fitted_curves import curves_for
from renewdesk.files.projects.project import Project
from renewdesk.model.arrays import Floats
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.pricing.piecewise_curves import TableCurve
from renewdesk.model.pricing.renewal_curves import Logistic
from renewdesk.model.progress import Progress
from renewdesk.model.tables.table import Table
from renewdesk.problem.build_curves import build_curves, curve_warnings
from renewdesk.scenario.drafts import Draft, value_at
from renewdesk.scenario.parsing import partial_scenario
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.sections.renewal import MODEL_KEYS


@dataclass(frozen=True, eq=False)
class DrawnCurve:
    name: str
    rows: int
    changes: Floats
    chances: Floats  # The average over its policies.


@dataclass(frozen=True)
class CurvePreview:
    curves: tuple[DrawnCurve, ...]
    warnings: tuple[str, ...]


def _span(draft: Draft) -> tuple[float, float]:
    """The range of the caps where they are plain numbers, and at least a little of each side."""
    low, high = value_at(draft, SETTINGS.changes.min), value_at(draft, SETTINGS.changes.max)
    low = low if isinstance(low, int | float) and low > -1 else -0.2
    high = high if isinstance(high, int | float) and high < 10 else 0.2
    return min(low, -0.01), max(high, 0.01)


def preview_curves(project: Project, cache: RunCache, progress: Progress) -> CurvePreview:
    draft = project.scenario.draft
    scenario = partial_scenario(draft, SETTINGS.renewal)
    table, fit = (
        prepared_table(project.table, scenario),
        cache.fit(project, scenario, progress),
    )
    notes: list[str] = []
    curves = []
    for part in build_curves(
        table, scenario.renewal, curves_for(fit, table, scenario) if fit else None, notes
    ):
        progress(0.0, "")
        size, (low, high) = len(table if part.use.rows is None else part.use.rows), _span(draft)
        changes = np.unique([*np.linspace(low, high, 25), 0.0])
        if isinstance(part.curve, TableCurve):
            changes = part.curve.changes
        notes += curve_warnings(part, np.full(size, changes[0]), np.full(size, changes[-1]))
        curves.append(
            DrawnCurve(part.use.name, size, changes, mean_curve(part.curve, size, changes))
        )
    return CurvePreview(tuple(curves), tuple(filter(None, notes)))


def preview_chart(preview: CurvePreview) -> Chart:
    """The curves may have points at different changes, so some cells are empty."""
    largest = sorted(preview.curves, key=lambda curve: -curve.rows)[:MAX_SERIES]
    curves = [curve for curve in preview.curves if curve in largest]
    points = [dict(zip(c.changes.tolist(), c.chances.tolist(), strict=True)) for c in curves]
    rows = tuple(
        (Figure(change, "change"), *(figure(chances.get(change), "rate") for chances in points))
        for change in sorted({change for chances in points for change in chances})
    )
    title = "Renewal probability"
    title += f", the {MAX_SERIES} largest segments" if preview.curves[MAX_SERIES:] else ""
    names = (f"{curve.name}: {formatted(Figure(curve.rows, 'count'))}" for curve in curves)
    return Chart.of(title, Exhibit(title, ("Change", *names), rows), "lines", across=FROM_CURRENT)


def conversion(table: Table, draft: Draft, segment: int | None) -> Conversion:
    """The polynomial nearest to one segment's table or logistic curve."""
    renewal = partial_scenario(draft, SETTINGS.renewal).renewal
    overrides = (
        {}
        if segment is None
        else renewal.segments[segment].model_dump(exclude_none=True, exclude={"where"})
    )
    alone = renewal.model_copy(update=overrides | {"segments": [], "sensitivity": None})
    values = [getattr(alone, key) for key in MODEL_KEYS[alone.model or "table"]]
    if any(isinstance(value, str) for value in (*values, *(alone.probabilities or ()))):
        raise InputError(
            Fault("A curve that comes from columns cannot be converted.", "Type numbers.")
        )
    curve = build_curves(table.take(np.arange(1)), alone, None, [])[0].curve
    if isinstance(curve, TableCurve):
        return quadratic_fit(curve)
    assert isinstance(curve, Logistic)
    return logistic_approximation(curve, *_span(draft))
