"""Reads past offers from a history: who renewed, and at what change."""

import numpy as np

from renewdesk.model.arrays import Floats, Mask
from renewdesk.model.errors import Fault, InputError, setting_error
from renewdesk.model.spellings import fold
from renewdesk.model.table import Table
from renewdesk.problem.columns import premiums
from renewdesk.scenario.renewal import EstimateSettings

SECTION = "renewal.estimate"
_YES = {"1", "yes", "y", "true", "t", "ja", "j", "wahr", "oui", "vrai", "si", "sì", "sí", "vero"}
_NO = {"0", "no", "n", "false", "f", "nein", "falsch", "non", "faux", "nee", "falso"}


def read_offers(history: Table, settings: EstimateSettings) -> tuple[Floats, Floats]:
    """1 where the customer renewed, and each offer's relative change. All faults come at once."""
    if not len(history):
        raise InputError(Fault("The history has no offers.", "Check it.", sheet=history.place))
    faults: list[Fault] = []
    found = []
    for key in ("outcome", "old_premium", "offered_premium"):
        try:
            if key == "outcome":
                found.append(_renewed(history, settings))
            else:
                found.append(premiums(history, getattr(settings, key), f"{SECTION}.{key}"))
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(faults)
    renewed, old, offered = found
    return renewed, offered / old - 1


def answers(table: Table, name: str, setting: str = "") -> tuple[Mask, Mask]:
    """The rows that say yes, and those that say no."""
    levels, numbers = table.levels(name, setting), table.column(name).numbers
    words = [fold(label) for label in levels.labels]
    yes = np.array([word in _YES for word in words], dtype=bool)[levels.codes] | (numbers == 1)
    return yes, np.array([word in _NO for word in words], dtype=bool)[levels.codes] | (numbers == 0)


def _renewed(history: Table, settings: EstimateSettings) -> Floats:
    name = settings.renewed if settings.lapsed is None else settings.lapsed
    setting = f"{SECTION}.{'renewed' if settings.lapsed is None else 'lapsed'}"
    if name is None or (settings.lapsed is not None and settings.renewed is not None):
        message = "The outcome of each offer needs exactly one column."
        raise setting_error(setting, message, "Name it as either 'lapsed' or 'renewed'.")
    yes, no = answers(history, name, setting)
    if not np.all(yes | no):
        mend = "Enter 1 or 0, yes or no, TRUE or FALSE; remove offers that are still open."
        bad = np.flatnonzero(~(yes | no)).tolist()
        raise history.error(bad, name, "{value} is not an outcome.", mend, setting)
    renewed = yes if settings.lapsed is None else no
    if renewed.all() or not renewed.any():
        message = f"{'Every' if renewed.all() else 'No'} offer in the history was renewed."
        raise setting_error(setting, message, "Use a history with both renewals and lapses.")
    return np.asarray(renewed, dtype=np.float64)
