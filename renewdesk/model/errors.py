"""Bad input, described so that a user can find and fix it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

_PRINTED = 25  # Faults printed in full: about one screen of a terminal.
_ASIDE = re.compile(
    r" \((?:[^()]* in \[portfolio[^()]*|[^()]* in a scenario file"
    r"|max_move|on_conflict|leave_out_bad_premiums)\)"
    r'| \(--outcome ".*?" in a command\)| \(outcomes = \{.*? in a scenario file\)'
    r"| \(--table [^()]* in a command\)"
    r"|,? or set decimal = [^\[]*\[portfolio\.read\]"
)


@dataclass(frozen=True)
class Fault:
    """One error in the input, with its location in a sheet or among the settings."""

    message: str
    fix: str = ""
    sheet: str = ""
    row: int | None = None
    column: str = ""
    cell: str = ""
    value: str = ""
    setting: str = ""  # A dotted scenario key, with list positions from 0: "limits.0.min".

    @property
    def mend(self) -> str:
        """The released name of `fix`."""
        return self.fix

    @property
    def place(self) -> str:
        parts = [
            f"sheet '{self.sheet}'" if self.sheet else "",
            f"row {self.row}" if self.row is not None else "",
            f"column '{self.column}'" if self.column else "",
            f"cell {self.cell}" if self.cell else "",
        ]
        return ", ".join(filter(None, parts)) or self._setting_place()

    def _setting_place(self) -> str:
        keys = self.setting.split(".")
        named = "".join(f"[{int(key) + 1}]" if key.isdecimal() else f".{key}" for key in keys)
        return f"setting {named[1:]}" if self.setting else ""

    def __str__(self) -> str:
        place = self.place
        prefix = f"{place[0].upper()}{place[1:]}: " if place else ""
        return f"{prefix}{self.message} {self.fix}".strip()


class SectionWarning(str):
    """A warning that knows which section of the scenario it is about, such as "renewal"."""

    section = ""


def about(section: str, warnings: Iterable[str]) -> list[str]:
    marked = [SectionWarning(warning) for warning in warnings if warning]
    for warning in marked:
        warning.section = section
    return [*marked]


class InputError(ValueError):
    """The portfolio or the scenario cannot be used. `faults` lists every reason found."""

    def __init__(self, faults: Fault | Iterable[Fault]) -> None:
        self.faults = (faults,) if isinstance(faults, Fault) else tuple(faults)
        super().__init__(self.faults)

    def listing(self) -> str:
        return "\n".join(str(fault) for fault in self.faults)

    def __str__(self) -> str:
        lines = [str(fault) for fault in self.faults[:_PRINTED]]
        if len(self.faults) > _PRINTED:
            lines.append(f"... and {len(self.faults) - _PRINTED:,} more.")
        return "\n".join(lines)


def setting_error(setting: str, message: str, fix: str = "") -> InputError:
    return InputError(Fault(message, fix, setting=setting))


def suggest(word: str, known: Iterable[str]) -> str:
    """A fix for a misspelt name: the nearest known one, or else the first few."""
    names = {name.casefold(): name for name in known}
    nearest = get_close_matches(word.casefold(), names, n=1, cutoff=0.55)
    if nearest:
        return f"Did you mean '{names[nearest[0]]}'?"
    listed = ", ".join(f"'{name}'" for name in list(names.values())[:20])
    return f"Choose from {listed}{', ...' if len(names) > 20 else '.'}" if names else ""


def without_keys(message: str) -> str:
    """The message without its parenthetical references to scenario keys, for use in the window."""
    return _ASIDE.sub("", message)


def asks_for_review(message: str) -> bool:
    """Whether the message's fix is a choice in the portfolio's import preview."""
    return "import preview" in message and not message.startswith(("History:", "Proposal "))
