"""Reference levels: each is 1 today and in the new tariff, and Base absorbs the difference."""

import numpy as np

from renewdesk.model.arrays import Floats, Ints
from renewdesk.model.errors import setting_error
from renewdesk.scenario.sections.tariff import TariffSettings
from renewdesk.tariff.structure.forms import TariffForm
from renewdesk.tariff.structure.rules import SMALLEST_MULTIPLIER, Rules, places_of


def reference_places(form: TariffForm, settings: TariffSettings) -> Ints:
    places = []
    for factor, level in settings.reference_levels.items():
        setting = f"tariff.reference_levels.{factor}"
        if not form.has_base:
            message = "A formula has no Base to take up the difference of a reference level."
            raise setting_error(setting, message, "Lock the level instead.")
        places.append(places_of(form, factor, level, setting)[0])
    return np.array(places, dtype=np.intp)


def relative_to(form: TariffForm, references: Ints, values: Floats) -> Floats:
    """The same premiums, with each of these levels at 1."""
    values = values.copy()
    for place in references.tolist():
        level = float(values[place])
        values[form.block_at(place).span] /= level
        values[0] *= level
    return values


def constrained(form: TariffForm, references: Ints, rules: Rules) -> Ints:
    """The reference levels that must be held at 1 during a fit.

    Rules apply to the exported values, so dividing a table afterwards is safe only without any.
    """
    for place in set(references.tolist()) & set(rules.typed):
        if rules.low[place] != 1:
            message = f"{form.names(np.arange(len(rules.low)) == place)} is a reference level."
            raise setting_error(
                "tariff.new", message, "Leave it at 1, or choose another reference."
            )
    ruled = np.isfinite(rules.high) | (rules.low > SMALLEST_MULTIPLIER) | (rules.per > 0)
    held = [ruled[0] or ruled[form.block_at(place).span].any() for place in references.tolist()]
    return np.asarray(references[np.array(held, dtype=bool)])
