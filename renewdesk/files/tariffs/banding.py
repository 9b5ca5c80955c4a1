"""Matches a sheet's bands to the portfolio's, or cuts a numeric column where the sheet does."""

import math
from itertools import pairwise

import numpy as np

from renewdesk.data.bands import band_labels
from renewdesk.files.tariffs.factors import Factors
from renewdesk.files.tariffs.intervals import Interval, edge_between, edges, intervals
from renewdesk.files.tariffs.sheet import Part
from renewdesk.model.arrays import Floats
from renewdesk.model.errors import InputError
from renewdesk.model.tables.table import number_text
from renewdesk.scenario.sections.portfolio import Band


def matched_levels(
    part: Part, axis: int, factors: Factors, new_bands: dict[str, Band], notes: list[str]
) -> tuple[str, dict[str, str]]:
    """The factor that one axis of a table belongs to, and the portfolio's name for each band."""
    given, labels = part.names[axis], part.levels(axis)
    name, bands = factors.named(given), intervals(labels)
    if name is None or len(bands) < 2 or all(factors.has_level(name, label) for label in bands):
        return given, {}
    if not factors.is_numeric(name):
        own = intervals(factors.levels.get(name, ()))
        cuts = edges(bands.values())
        same = None not in cuts and cuts == edges(own.values())
        return given, dict(zip(bands, own, strict=True)) if same else {}
    if name not in factors.bands and all(band.low == band.high for band in bands.values()):
        return given, {}
    assert factors.table is not None
    source = factors.table.column(factors.bands[name].column if name in factors.bands else name)
    numbers = source.numbers[np.isfinite(source.numbers)]
    unit = _unit(numbers)
    _check_ends(part, axis, bands, source.name, numbers)
    cuts_here = _edges(part, axis, bands, unit)
    name, band = _band(name, source.name, cuts_here, factors, new_bands, notes)
    if not _same_edges(band.edges, cuts_here, unit):
        message = (
            f"The sheet's bands start at {_listed(cuts_here)}, but those of '{name}' start at "
            f"{_listed(band.edges)}."
        )
        raise InputError(part.fault(message, f"Give '{name}' the sheet's edges."))
    for (lower, below), (upper, above) in pairwise(bands.items()):
        if below.high == above.low and below.includes_high and above.includes_low:
            notes.append(
                f"In '{name}', both '{lower}' and '{upper}' include {number_text(above.low)}. "
                "Each such bound is read as the start of the higher band."
            )
            break
    return name, dict(zip(bands, band_labels(band.edges), strict=True))


def _unit(numbers: Floats) -> float:
    """The last decimal place that the numbers use: 1 for whole ages."""
    exact = (n for n in range(6) if np.allclose(numbers, numbers.round(n), rtol=0, atol=1e-9))
    return 10.0 ** -next(exact, 6)


def _same_edges(first: list[float], second: list[float], unit: float) -> bool:
    """Edges of 20.5 and 21 cut whole numbers alike."""
    steps = [[math.ceil(edge / unit - 1e-6) for edge in cuts] for cuts in (first, second)]
    return steps[0] == steps[1]


def _listed(cuts: list[float]) -> str:
    return ", ".join(number_text(float(edge)) for edge in cuts)


def _error(part: Part, axis: int, label: str, message: str, fix: str) -> InputError:
    entry = next(entry for entry in part.entries if entry.levels[axis] == label)
    return InputError(part.fault(message, fix, entry))


def _edges(part: Part, axis: int, bands: dict[str, Interval], unit: float) -> list[float]:
    cuts: list[float] = []
    for (lower, below), (upper, above) in pairwise(bands.items()):
        edge = edge_between(below, above, unit)
        if edge is None or edge in cuts:
            problem = "overlap" if above.low < below.high or edge in cuts else "leave a gap"
            message = f"The bands '{lower}' and '{upper}' of '{part.names[axis]}' {problem}."
            raise _error(part, axis, upper, message, "Start each band where the last one ends.")
        cuts.append(edge)
    return cuts


def _check_ends(
    part: Part, axis: int, bands: dict[str, Interval], column: str, numbers: Floats
) -> None:
    """Rejects values beyond the sheet's outer bands, which the open-ended bands would include."""
    (lowest, first), *_, (highest, last) = bands.items()
    for label, outside in (
        (lowest, numbers < first.low if first.includes_low else numbers <= first.low),
        (highest, numbers > last.high if last.includes_high else numbers >= last.high),
    ):
        if outside.any():
            value = number_text(float(numbers[outside][0]))
            message = f"The bands end at '{label}', but a policy's '{column}' is {value}."
            raise _error(part, axis, label, message, "Widen that band, or add one.")


def _band(
    name: str,
    column: str,
    cuts: list[float],
    factors: Factors,
    new_bands: dict[str, Band],
    notes: list[str],
) -> tuple[str, Band]:
    """The scenario's band for this name or column, or else a new one."""
    if name in factors.bands:
        return name, factors.bands[name]
    for other, band in (factors.bands | new_bands).items():
        in_tariff = any(other in names for names in factors.used)
        if factors.named(band.column) == column and (in_tariff or band.edges == cuts):
            return other, band
    name, number = f"{column} band", 1
    while factors.named(name) is not None or name in new_bands:
        number += 1
        name = f"{column} band {number}"
    new_bands[name] = Band.model_construct(column=column, edges=cuts)
    notes.append(
        f"'{column}' is cut at {_listed(cuts)} as in the sheet, giving the factor '{name}'."
    )
    return name, new_bands[name]
