"""Normalises policy ids for comparison."""

import re

from renewdesk.model.tables.spellings import fold

_WRAPPED = re.compile(r"'(.+)|=\"(.+)\"")
_WHOLE = re.compile(r"([0-9]+)[.,]0+")
_GROUPED = re.compile(r"([1-9][0-9]{0,2}([ '’.,])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)[.,]0+)?")
_EXPONENT = re.compile(r"([1-9])[.,]([0-9]+)e\+?([0-9]{1,2})")
DECIMAL = re.compile(r"[0-9]+\.[0-9]+")  # Beside numbers, 1.125 is a decimal and not 1125.


def id_key(text: str) -> str:
    """A key that is the same however a spreadsheet or an export has reformatted an id.

    They drop or add leading zeros, add decimals or group digits, and wrap an id to keep it text.
    """
    folded = fold(text)
    if folded.isalnum():
        return (folded.lstrip("0") or "0") if folded.isdecimal() else folded
    if wrapped := _WRAPPED.fullmatch(folded):
        return id_key(wrapped[1] or wrapped[2])
    if number := _GROUPED.fullmatch(folded) or _WHOLE.fullmatch(folded):
        return id_key(re.sub(r"\D", "", number[1]))
    # Scientific notation identifies an id only if it has kept every digit.
    if (power := _EXPONENT.fullmatch(folded)) and len(power[2]) >= int(power[3]):
        digits, size = power[1] + power[2], int(power[3]) + 1
        if not digits[size:].strip("0"):
            return digits[:size]
    return folded
