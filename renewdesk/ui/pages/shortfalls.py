"""Says by how much a limit is broken, where its rounded figures do not show it."""

from dataclasses import replace

from renewdesk.analysis.exhibits.exhibit import Alert, Exhibit, Figure, Row, formatted
from renewdesk.analysis.results.headline import COST_OF_A_POINT
from renewdesk.ui.desktop.numbers import localised


def with_shortfalls(limits: Exhibit) -> Exhibit:
    low, high, value, state = map(limits.position, ("At least", "At most", "Value", "State"))

    def explained(row: Row) -> Row:
        found = row[value]
        if not (isinstance(row[state], Alert) and isinstance(found, Figure)):
            return row
        for bound in (row[low], row[high]):
            if isinstance(bound, Figure) and formatted(bound) == formatted(found):
                scale, unit = (100, " pts") if found.style == "rate" else (1, "")
                gap = float(f"{scale * abs(found.value - bound.value):.2g}")
                digits = localised(f"{gap:.12f}".rstrip("0").rstrip("."))
                return (*row[:state], Alert(f"{row[state]} by {digits}{unit}"), *row[state + 1 :])
        return row

    rows = tuple(map(explained, limits.rows))
    if rows == limits.rows:
        return limits
    limits, cost = replace(limits, rows=rows), limits.position(COST_OF_A_POINT)
    # The longer text takes the room of an empty column.
    return limits if any(row[cost] for row in rows) else limits.without(COST_OF_A_POINT)
