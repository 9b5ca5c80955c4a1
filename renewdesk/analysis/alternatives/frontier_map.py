"""The frontier of two limits, as a list of its cells and as a grid."""

import math

from renewdesk.analysis.alternatives.frontier_exhibits import other_measures
from renewdesk.analysis.exhibits.charts import HeatCell, HeatChart
from renewdesk.analysis.exhibits.exhibit import Cell, Exhibit, Figure, amount_apart, formatted
from renewdesk.analysis.results.headline import style_of
from renewdesk.solver.frontiers.one_limit import Frontier
from renewdesk.solver.frontiers.two_limits import FrontierMap


def axis_name(axis: Frontier) -> str:
    """The title of an axis of a limit's settings, such as "Retention, at least"."""
    name = axis.limit.measure.label if axis.moves_several else axis.limit.name
    if axis.basis == "absolute" and axis.limit.measure.unit == "squared":
        name = "Standard deviation of volume"
    basis = {"growth": " (growth)", "shift": " (change)"}.get(axis.basis, "")
    each = " in each group" if axis.moves_several else ""
    return f"{name}{basis}{each}, at {'least' if axis.side == 'min' else 'most'}"


def setting_figure(axis: Frontier, setting: float) -> Figure:
    unit = axis.limit.measure.unit
    if axis.basis == "growth":
        return Figure(setting, "change")
    if axis.basis == "shift":
        return Figure(setting, "points" if unit == "rate" else "gain")
    return Figure(math.sqrt(setting), "money") if unit == "squared" else Figure(setting, unit)


def _note(found: FrontierMap) -> str:
    widest = Figure(max((point.gap for _, _, point in found.cells), default=0.0), "small")
    return (
        "Individual prices, solved and verified with the other limits held. "
        f"The largest optimality gap is {formatted(widest)}."
    )


def cells_exhibit(found: FrontierMap) -> Exhibit:
    """One row for each of the map's cells, in their order. The third column is the objective."""
    across, up, objective = found.across, found.up, found.across.objective
    others = other_measures(across, up)
    rows = tuple(
        (
            setting_figure(across, found.across_settings[column]),
            setting_figure(up, found.up_settings[row]),
            Figure(point.objective, objective.unit),
            *(Figure(point.figures[measure.key], style_of(measure)) for measure in others),
            Figure(point.gap, "small"),
        )
        for column, row, point in found.cells
    )
    names = axis_name(across), axis_name(up), objective.label
    headers = (*names, *(measure.label for measure in others), "Gap")
    return Exhibit("Frontier of two limits", headers, rows, _note(found))


def grid_exhibit(found: FrontierMap) -> Exhibit:
    objective = found.across.objective
    best: dict[tuple[int, int], Cell] = {
        (column, row): Figure(point.objective, objective.unit) for column, row, point in found.cells
    }
    columns = range(max((column + 1 for column, _ in best), default=0))
    rows = tuple(
        (setting_figure(found.up, setting), *(best.get((column, row)) for column in columns))
        for row, setting in enumerate(found.up_settings)
    )
    across = (formatted(setting_figure(found.across, found.across_settings[at])) for at in columns)
    title = f"{objective.label} under two limits (across: {axis_name(found.across)})"
    note = f"Blank where no prices were found that meet both. {_note(found)}"
    return Exhibit(title, (axis_name(found.up), *across), rows, note)


def _given_up(found: FrontierMap) -> list[HeatCell]:
    objective = found.across.objective
    gains = [objective.sign * point.objective for _, _, point in found.cells]
    best, spread = max(gains), max(gains) - min(gains) or 1.0
    # Digits finer than the gaps would only show noise.
    widest = max(point.gap * abs(point.objective) for _, _, point in found.cells)
    digits = -round(math.log10(max(widest, 1e-12 * abs(best), 1e-12)))
    whole = objective.unit == "money" and (digits <= 0 or spread >= 1_000)
    cells = []
    for (column, row, _), gain in zip(found.cells, gains, strict=True):
        lost = round(best - gain, digits)
        figure = Figure(lost, "count") if whole else amount_apart(lost, objective.unit)
        cells.append(HeatCell(column, row, (best - gain) / spread, figure))
    return cells


def map_chart(found: FrontierMap, across: float | None, up: float | None) -> HeatChart:
    """What each cell gives up against the best. The cell of these settings is outlined."""
    outlined = None
    if across in found.across_settings and up in found.up_settings:
        outlined = found.across_settings.index(across), found.up_settings.index(up)
    return HeatChart(
        f"{found.across.objective.label} given up",
        [setting_figure(found.across, setting) for setting in found.across_settings],
        [setting_figure(found.up, setting) for setting in found.up_settings],
        _given_up(found),
        axis_name(found.across),
        axis_name(found.up),
        outlined,
    )
