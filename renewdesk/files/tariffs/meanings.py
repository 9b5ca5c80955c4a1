"""What a table's numbers mean: multipliers, percentages, discounts or loadings."""

import re

import numpy as np

from renewdesk.files.tariffs.columns import (
    LARGE,
    heads_multipliers,
    is_own_header,
    look_like_logarithms,
)
from renewdesk.files.tariffs.labels import names_currency
from renewdesk.files.tariffs.sheet import Part
from renewdesk.model.arrays import Floats, Mask
from renewdesk.model.errors import InputError
from renewdesk.model.tables.spellings import fold
from renewdesk.scenario.sections.tariff import Meaning

_DISCOUNT = re.compile(r"discount|rebate|\bcredit|rabat|nachlass|remise|r[ée]duction|sconto")
_LOADING = re.compile(r"\bload|surcharge|\bdebit|zuschlag|majoration|maggiorazione")
_ADDED = re.compile(r"\badd(ed|itive|itional|-on)?\b")
_PERCENT = re.compile(r"%|per ?cent|prozent|pour ?cent|\bpct\b")
_HALF = 0.5  # Discounts and loadings mostly lie below this, and multipliers above it.
_SAY = (
    "Say whether they are multipliers, percentages, discounts or loadings (tariff.meanings in a "
    "scenario file). Amounts to add need a formula."
)


def as_multipliers(values: Floats, has_percent_sign: Mask, meaning: Meaning) -> Floats:
    """A cell typed as "10%" is 0.1 already, whatever the meaning."""
    if meaning == "multiplier":
        return values
    if meaning.endswith("percent"):
        values = np.where(has_percent_sign, values, values / 100)
    if meaning != "percent":
        values = 1 - values if meaning.startswith("discount") else 1 + values
    return values.round(12)


def _unclear(part: Part, values: Floats, what: str) -> InputError:
    under = f" under '{part.header}'" if part.header else ""
    message = (
        f"The values of '{part.name}'{under} run from {values.min():g} to {values.max():g}, "
        f"so they may be {what}."
    )
    return InputError(part.fault(message, _SAY))


def meaning_of(part: Part, values: Floats, has_base: bool, notes: list[str]) -> Meaning:
    """Infers the meaning from the header and the values; raises if it is ambiguous.

    Unless the tariff `has_base` in money elsewhere, large values are base premiums by level.
    """
    header = fold(part.header).replace("_", " ")
    if is_own_header(header):
        return "multiplier"
    if not part.chosen and look_like_logarithms(header, values):
        message = (
            f"Column '{part.header}' seems to hold logarithms for '{part.name}', but a tariff "
            "needs multipliers."
        )
        raise InputError(part.fault(message, f"Add a column 'Relativity' with their EXP. {_SAY}"))
    cells = (part.sheet.text(entry.row, entry.column) for entry in part.entries)
    adjusts = bool(_DISCOUNT.search(header) or _LOADING.search(header))
    in_money = names_currency(header) or any(map(names_currency, cells))
    if _ADDED.search(header) or (in_money and (adjusts or has_base or values.min() <= 0)):
        if not (_PERCENT.search(header) or heads_multipliers(header)):
            message = f"The values of '{part.name}' seem to be amounts to add, not multipliers."
            fix = f"Use a formula that adds TABLE([{part.name}]), or convert them to multipliers."
            raise InputError(part.fault(message, fix))
        adjusts = adjusts or bool(_PERCENT.search(header))
    if adjusts and not heads_multipliers(header):
        return _adjustment(part, header, values)
    if not heads_multipliers(header):
        _check_context(part, header, values)
    return _unadjusted(part, header, values, has_base, notes)


def _check_context(part: Part, header: str, values: Floats) -> None:
    """Raises if a title, a comment or a plus sign suggests that the values are not multipliers."""
    context = fold(part.context)
    if "additiv" in context:
        raise _unclear(part, values, "amounts to add")
    titled = _DISCOUNT.search(context) or _LOADING.search(context)
    signed = any(part.sheet.text(e.row, e.column).startswith("+") for e in part.entries)
    if signed or (titled and (values.max() < 1 or _PERCENT.search(header))):
        raise _unclear(part, values, "discounts or loadings")


def _adjustment(part: Part, header: str, values: Floats) -> Meaning:
    """The meaning of values under a header that mentions discounts or loadings."""
    largest, in_percent = np.abs(values).max(), bool(_PERCENT.search(header))
    if not in_percent and values.min() > _HALF and 1 <= largest < LARGE:
        return "multiplier"
    points = in_percent and largest > 1
    if values.min() > (100 * _HALF if points else _HALF) or (largest > 1 and not points):
        raise _unclear(part, values, "percentages, amounts or multipliers")
    discount, loading = _DISCOUNT.search(header), _LOADING.search(header)
    signed = values.min() < 0
    if (discount and loading and not signed) or (not loading and signed and values.max() > 0):
        raise _unclear(part, values, "discounts or loadings")
    if discount and not signed:
        return "discount_percent" if points else "discount"
    return "loading_percent" if points else "loading"


def _unadjusted(
    part: Part, header: str, values: Floats, has_base: bool, notes: list[str]
) -> Meaning:
    if values.min() <= 0:
        raise _unclear(part, values, "discounts, loadings or amounts to add")
    if _PERCENT.search(header) and values.max() >= LARGE:
        if values.max() < 100 * _HALF:
            raise _unclear(part, values, "discounts or loadings in percent")
        return "percent"
    if has_base and np.median(values) >= LARGE:
        raise _unclear(part, values, "percentages or amounts to add")
    if values.max() < _HALF:
        if not (part.chosen or heads_multipliers(header)):
            raise _unclear(part, values, "discounts or loadings")
        notes.append(
            f"The values of '{part.name}' are read as multipliers, though all are below {_HALF}. "
            "Check that they are not discounts or loadings."
        )
    return "multiplier"
