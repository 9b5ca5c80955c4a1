"""Native Excel charts of the exhibits' own cells."""

from typing import Any

from renewdesk.analysis.exhibit import written
from renewdesk.report.briefing import shortened
from renewdesk.report.cells import GREY, NAVY, RULE, WorkbookWriter
from renewdesk.report.plots import COLOURS, Axis, Chart

_FONT = {"name": "Arial", "size": 9, "color": GREY, "bold": False}
_KINDS = {
    "columns": {"type": "column"},
    "bars": {"type": "bar"},
    "lines": {"type": "scatter", "subtype": "straight_with_markers"},
}


def chart_height(plot: Chart) -> int:
    return 80 + 22 * max(plot.size, 4) if plot.kind == "bars" else 330


def _title(text: str) -> str:
    # XlsxWriter takes a name such as "a!B1" for a reference to a cell.
    return shortened(text, 80).replace("!", "!\u200b")


def _scale(axis: Axis) -> dict[str, Any]:
    digits = f"0.{'0' * axis.decimals}".rstrip(".")
    shapes = {
        "rate": f"{digits}%",
        "change": f"+{digits}%;-{digits}%;{digits}%",
        "times": '0.0"×"',
    }
    return {
        "min": axis.low,
        "max": axis.high,
        "major_unit": axis.step,
        "num_format": shapes.get(axis.style, f"#,##{digits}"),
    }


def _band_shape(plot: Chart) -> str:
    whole = all(round(100 * change, 6).is_integer() for change in plot.values(0))
    return "+0%;-0%;0%" if whole else "+0.0%;-0.0%;0%"


def _series(plot: Chart, place: tuple[str, int], column: int, colour: str) -> dict[str, Any]:
    sheet, header = place
    series: dict[str, Any] = {
        "name": [sheet, header, column],
        "categories": [sheet, header + 1, 0, header + plot.size, 0],
        "values": [sheet, header + 1, column, header + plot.size, column],
    }
    if plot.kind == "bars":  # The space keeps a level such as "nan" from being read as a number.
        labels = (written(row[0]) for row in plot.exhibit.rows[: plot.size])
        series["categories_data"] = [f"{shortened(label, 80)} " for label in labels]
    if plot.kind != "lines":
        return series | {"fill": {"color": colour}, "gap": 50}
    paint = {"color": colour}
    marker = {"type": "circle", "size": 4, "fill": paint, "border": paint}
    return series | {"line": paint | {"width": 1.75}, "marker": marker}


def native_chart(writer: WorkbookWriter, plot: Chart, width: int) -> Any:
    """The plot's exhibits must already have their places in the book."""
    chart = writer.workbook.add_chart(_KINDS[plot.kind])
    for column, colour in zip(plot.series, COLOURS, strict=False):
        chart.add_series(_series(plot, writer.places[plot.exhibit], column, colour))
    if plot.mark is not None:
        point = _series(
            Chart("", plot.mark, "lines", (1,)), writer.places[plot.mark], 1, COLOURS[1]
        )
        chart.add_series(point | {"line": {"none": True}, "marker": point["marker"] | {"size": 10}})
    common = {"num_font": _FONT, "name_font": _FONT, "label_position": "low"}
    common |= {"major_tick_mark": "none"}
    first: dict[str, Any] = common | {"line": {"color": "#B8C2CC"}}
    grid = {"visible": True, "line": {"color": RULE}}
    values = common | _scale(plot.value_axis()) | {"major_gridlines": grid, "line": {"none": True}}
    if plot.across:
        first["name"] = _title(plot.across)
    if plot.kind == "lines":
        first |= _scale(plot.first_axis())
    elif plot.kind == "columns":
        first["num_format"] = _band_shape(plot)
    if plot.kind == "bars":
        chart.set_y_axis(first | {"reverse": True})
        chart.set_x_axis(values | {"label_position": "high"})
    else:
        chart.set_x_axis(first)
        chart.set_y_axis(values)
    heading = _FONT | {"size": 11, "bold": True, "color": NAVY}
    chart.set_title({"name": _title(plot.title), "name_font": heading})
    several = len(plot.series) > 1 or plot.mark is not None
    chart.set_legend({"position": "bottom", "font": _FONT} if several else {"none": True})
    chart.set_chartarea({"border": {"color": RULE}})
    chart.set_size({"width": width, "height": chart_height(plot)})
    return chart
