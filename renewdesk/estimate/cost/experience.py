"""Reads claims experience: each row's exposure, amount and number of claims."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from renewdesk.data.gaps import numbers_with_gaps
from renewdesk.model.arrays import Floats, Mask
from renewdesk.model.errors import Fault, InputError, setting_error
from renewdesk.model.tables.table import Table
from renewdesk.model.wording import amount, rows_of, rows_text
from renewdesk.scenario.sections.cost import ClaimsSettings

SECTION = "cost.estimate"
_LARGEST = 1e15


@dataclass(frozen=True, eq=False)
class Experience:
    table: Table  # The rows with exposure.
    exposure: Floats
    paid: Floats  # As given: net of recoveries, and with large losses.
    capped: Floats  # What is fitted: from 0 to the cap.
    claims: Floats | None

    @property
    def counted(self) -> Floats:
        """The number of claims, or else 1 for each row with an amount."""
        return 1.0 * (self.capped > 0) if self.claims is None else self.claims


def read_experience(table: Table, settings: ClaimsSettings, notes: list[str]) -> Experience:
    """Reports the faults of its three columns together."""
    if not len(table):
        raise InputError(Fault("The experience has no rows.", "Check it.", sheet=table.place))
    read, faults = {}, list[Fault]()
    for key in ("amount", "claims", "exposure"):
        try:
            if (given := getattr(settings, key)) is not None:
                read[key] = _numbers(table, given, key, notes)
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(faults)
    paid, claims = read["amount"], read.get("claims")
    exposure = read.get("exposure", np.ones(len(table)))
    if not exposure.any():
        raise setting_error(f"{SECTION}.exposure", "No row has any exposure.", "Give policy years.")
    if not exposure.all():
        notes += _without_exposure(table, exposure == 0, paid, claims)
        kept = np.flatnonzero(exposure)
        table, exposure, paid = table.take(kept), exposure[kept], paid[kept]
        claims = None if claims is None else claims[kept]
    experience = Experience(table, exposure, paid, np.clip(paid, 0, settings.large_loss), claims)
    _check_totals(experience, settings)
    notes += _treatments(experience)
    return experience


def _numbers(table: Table, given: float | str, key: str, notes: list[str]) -> Floats:
    setting = f"{SECTION}.{key}"
    if not isinstance(given, str):
        if given <= 0:
            raise setting_error(setting, "The exposure is not positive.", "Give policy years.")
        return np.full(len(table), given)
    numbers = numbers_with_gaps(table, given, setting)
    unknown = np.isnan(numbers)
    if unknown.any() and key != "exposure":
        name = table.column(given).name
        notes.append(f"'{name}' is blank or unknown in {_where(table, unknown)}, and counts as 0.")
    numbers = np.where(unknown, 0.0, numbers)
    if (bad := np.flatnonzero(np.abs(numbers) > _LARGEST)).size:
        raise table.error(bad.tolist(), given, "{value} is too large.", "Check the cell.", setting)
    if key != "amount" and (bad := np.flatnonzero(numbers < 0)).size:
        what = "an exposure" if key == "exposure" else "a number of claims"
        fix = "Enter 0 or more, or leave such rows out under 'Fit only'."
        raise table.error(bad.tolist(), given, f"{{value}} is not {what}.", fix, setting)
    return numbers


def _where(table: Table, chosen: Mask) -> str:
    """Such as "3 rows (sheet 'Book', rows 4, 9, 12)"."""
    rows = table.rows[chosen]
    listed = rows_text(rows[:3]) + (", …" if len(rows) > 3 else "")
    place = f"'{table.place}', " if table.place and not table.stretches else ""
    return f"{rows_of(len(rows))} ({place}{listed})"


def _without_exposure(
    table: Table, none: Mask, paid: Floats, claims: Floats | None
) -> Iterator[str]:
    yield f"The exposure is 0 or blank in {_where(table, none)}, left out of the claims model."
    if (lost := none & ((paid != 0) | (False if claims is None else claims > 0))).any():
        yield (
            f"There are claims without exposure in {_where(table, lost)}. Their amount of "
            f"{amount(float(paid[lost].sum()))} is left out too, so the cost is understated unless "
            "you correct their exposure."
        )


def _check_totals(experience: Experience, settings: ClaimsSettings) -> None:
    table, claims = experience.table, experience.claims
    if experience.paid.sum() <= 0:
        message = f"The amounts in '{settings.amount}' do not add up to more than 0."
        fix = "Choose the column of claims paid, with payments as positive amounts."
        raise setting_error(f"{SECTION}.amount", message, fix)
    if claims is None:
        return
    if table.column(settings.amount) is table.column(settings.claims or ""):
        message = f"'{settings.amount}' is given as both the amount and the number of claims."
        raise setting_error(f"{SECTION}.claims", message, "Choose another column, or none.")
    if not np.any((claims > 0) & (experience.capped > 0)):
        message = f"No row has both a claim in '{settings.claims}' and an amount."
        raise setting_error(f"{SECTION}.claims", message, "Check both columns.")


def _treatments(experience: Experience) -> Iterator[str]:
    table, paid, claims = experience.table, experience.paid, experience.claims
    if (negative := paid < 0).any():
        yield (
            f"The amount of claims is negative in {_where(table, negative)}. It counts as 0 in the "
            f"fit, and these {amount(float(-paid[negative].sum()))} of recoveries lower every "
            "policy's cost in proportion."
        )
    if claims is None:
        return
    if (unclaimed := (paid > 0) & (claims == 0)).any():
        yield (
            f"There is an amount without a claim in {_where(table, unclaimed)}. It is left out of "
            f"the severity, and these {amount(float(paid[unclaimed].sum()))} raise every policy's "
            "cost in proportion."
        )
    if (unpaid := (paid == 0) & (claims > 0)).any():
        yield (
            f"There is a claim without an amount in {_where(table, unpaid)}. It counts in the "
            "frequency, and not in the severity."
        )
