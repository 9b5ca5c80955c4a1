"""Native Excel charts of the exhibits' own cells. Reference lines have no cells, so are omitted."""

import math
from typing import Any

from renewdesk.analysis.exhibits.axes import Axis
from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.analysis.exhibits.exhibit import formatted
from renewdesk.analysis.exhibits.inks import LIGHT, Ink
from renewdesk.model.wording import shortened
from renewdesk.report.palette import GREY, NAVY, RULE
from renewdesk.report.workbook.cells import WorkbookWriter

_FONT = {"name": "Arial", "size": 9, "color": GREY, "bold": False}
_KINDS = {
    "columns": {"type": "column"},
    "relativities": {"type": "line"},
    "bars": {"type": "bar"},
    "lines": {"type": "scatter", "subtype": "straight_with_markers"},
}


def chart_height(chart: Chart) -> int:
    if chart.kind == "bars":
        return 80 + (12 + 10 * len(chart.series)) * max(chart.size, 4)
    return 270 if chart.has_named_rows else 330


def _title(text: str) -> str:
    # XlsxWriter takes a name such as "a!B1" for a reference to a cell.
    return shortened(text, 80).replace("!", "!\u200b")


def _scale(axis: Axis) -> dict[str, Any]:
    digits = f"0.{'0' * axis.decimals}".rstrip(".")
    shapes = {
        "rate": f"{digits}%",
        "change": f"+{digits}%;-{digits}%;{digits}%",
        "times": '0.0"×"',
        "gain": f"+#,##{digits};-#,##{digits};0",
    }
    shapes["points"] = f'+{digits}" pts";-{digits}" pts";0'
    size = 100 if axis.style == "points" else 1  # As such cells hold them.
    return {
        "min": float(f"{size * axis.low:.12g}"),
        "max": float(f"{size * axis.high:.12g}"),
        "major_unit": float(f"{size * axis.step:.12g}"),
        "num_format": shapes.get(axis.style, f"#,##{digits}"),
    }


def _band_shape(chart: Chart) -> str:
    whole = all(round(100 * change, 6).is_integer() for change in chart.values(0))
    return "+0%;-0%;0%" if whole else "+0.0%;-0.0%;0%"


def _cells(chart: Chart, place: tuple[str, int], column: int) -> dict[str, Any]:
    sheet, header = place
    top, bottom = header + chart.first + 1, header + chart.first + chart.size
    series: dict[str, Any] = {
        "name": [sheet, header, column],
        "categories": [sheet, top, 0, bottom, 0],
        "values": [sheet, top, column, bottom, column],
    }
    if chart.has_named_rows:  # The space keeps a level such as "nan" from being read as a number.
        labels = (formatted(row[0]) for row in chart.rows)
        series["categories_data"] = [f"{shortened(label, 80)} " for label in labels]
    return series


def _bar(ink: Ink) -> dict[str, Any]:
    colour = LIGHT.colour(ink)
    if ink.fill == "striped":
        stripes = {"pattern": "dark_horizontal", "fg_color": colour, "bg_color": LIGHT.background}
        return {"pattern": stripes, "gap": 50}
    if ink.fill == "hollow":
        fill = {"color": colour, "transparency": 75}
        return {"fill": fill, "border": {"color": colour}, "gap": 50}
    return {"fill": {"color": colour}, "gap": 50}


def _line(ink: Ink, joined: bool, size: int) -> dict[str, Any]:
    paint = {"color": LIGHT.colour(ink)}
    # Excel fills the square behind a cross.
    fill = {"none": True} if ink.shape in ("plus", "x") else paint
    line = paint | {"width": 1.75, "dash_type": ink.dash} if joined else {"none": True}
    return {
        "line": line,
        "marker": {"type": ink.shape, "size": size, "fill": fill, "border": paint},
    }


def _longest_labelled(chart: Chart, column: int) -> dict[str, Any]:
    """A data label, if this series has the chart's longest bar."""
    sizes = {
        (at, row): abs(value)
        for at in chart.series
        for row, value in enumerate(chart.values(at))
        if math.isfinite(value)
    }
    at, row = max(sizes, key=sizes.__getitem__)
    custom = [None if other == row else {"delete": True} for other in range(chart.size)]
    return {"data_labels": {"value": True, "font": _FONT, "custom": custom}} if at == column else {}


def _error_bars(chart: Chart, ink: Ink) -> dict[str, Any]:
    """Excel wants distances from the series, which have no cells."""
    if chart.interval is None:
        return {}
    centres = chart.values(chart.series[0])

    def distances(column: int) -> list[float]:
        apart = (abs(end - at) for end, at in zip(chart.values(column), centres, strict=True))
        return [float(f"{size:.6g}") if math.isfinite(size) else 0.0 for size in apart]

    minus, plus = map(distances, chart.interval)
    bars = {"type": "custom", "minus_values": minus, "plus_values": plus}
    return {"y_error_bars": bars | {"line": {"color": LIGHT.colour(ink)}}}


def _interval_ends(writer: WorkbookWriter, chart: Chart, native: Any) -> None:
    """LibreOffice draws no error bars from constants, so the ends are series of their own too."""
    for column in chart.interval or ():
        ends = _line(chart.inks[0], joined=False, size=7)
        ends["marker"]["type"] = "long_dash"
        cells = _cells(chart, writer.places[chart.exhibit], column)
        native.add_series(cells | ends | {"y2_axis": chart.exposure is not None})


def _add_series(writer: WorkbookWriter, chart: Chart, native: Any) -> None:
    inks = chart.inks
    for (name, source, column), ink in zip(chart.lines, inks, strict=False):
        series = _cells(source, writer.places[source.exhibit], column)
        if chart.kind in ("columns", "bars"):
            series |= _bar(ink) | _longest_labelled(chart, column)
        else:
            joined = column not in chart.points_only
            series |= _line(ink, joined, 4 if joined else 6)
        if source is chart and column == chart.series[0]:
            series |= _error_bars(chart, ink)
        series["y2_axis"] = chart.exposure is not None
        native.add_series(series | ({"name": name} if chart.second_line else {}))
    for mark, ink in zip(chart.marks, inks[len(chart.lines) :], strict=False):
        point = _cells(Chart("", mark, "lines", (1,)), writer.places[mark], 1)
        native.add_series(point | _line(ink, False, 10))


def native_chart(writer: WorkbookWriter, chart: Chart, width: int) -> Any:
    """The chart's exhibits must already have their places in the workbook."""
    native = writer.workbook.add_chart(_KINDS[chart.kind])
    _add_series(writer, chart, native)
    _interval_ends(writer, chart, native)
    common = {"num_font": _FONT, "name_font": _FONT, "label_position": "low"}
    common |= {"major_tick_mark": "none"}
    first: dict[str, Any] = common | {"line": {"color": "#B8C2CC"}}
    grid = {"visible": True, "line": {"color": RULE}}
    values = common | _scale(chart.value_axis()) | {"major_gridlines": grid, "line": {"none": True}}
    if chart.across:
        first["name"] = _title(chart.across)
    if chart.up:
        values["name"] = _title(chart.up)
    if chart.kind == "lines":
        first |= _scale(chart.first_axis())
    elif not chart.has_named_rows:
        first["num_format"] = _band_shape(chart)
    if chart.kind == "bars":
        native.set_y_axis(first | {"reverse": True})
        native.set_x_axis(values | {"label_position": "high"})
    elif chart.exposure is not None:
        # Excel draws the second axis's series in front, so the lines take that one.
        lines, native = native, writer.workbook.add_chart(_KINDS["columns"])
        exposure = _cells(chart, writer.places[chart.exhibit], chart.exposure)
        native.add_series(exposure | {"fill": {"color": LIGHT.exposure}, "gap": 50})
        native.combine(lines)
        native.set_x_axis(first)
        name = _title(chart.exhibit.headers[chart.exposure])
        plain = {"major_gridlines": {"visible": False}, "name": name}
        native.set_y_axis(values | _scale(chart.exposure_axis()) | plain)
        lines.set_y2_axis({"name": "Relativity"} | values | {"label_position": "next_to"})
    else:
        native.set_x_axis(first)
        native.set_y_axis(values)
    heading = _FONT | {"size": 11, "bold": True, "color": NAVY}
    native.set_title({"name": _title(chart.title), "name_font": heading})
    several = len(chart.series) > 1 or bool(chart.marks or chart.interval)
    native.set_legend({"position": "bottom", "font": _FONT} if several else {"none": True})
    native.set_chartarea({"border": {"color": RULE}})
    native.set_size({"width": width, "height": chart_height(chart)})
    return native
