"""A cover's settings as those of a plain scenario, and the names of its coefficients."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from renewdesk.model.errors import InputError, setting_error, suggest
from renewdesk.model.tables.spellings import fold
from renewdesk.model.tables.table import find_name, loose
from renewdesk.scenario.declaration import declared_in
from renewdesk.scenario.schema import Scenario
from renewdesk.scenario.sections.tariff import BASE, CROSS, Move, TariffSettings

MARK = " › "  # Joins a cover's name and a factor's, wherever one name must stand for both.
# The keys of `[tariff]`, by what they mean beside covers. Any other belongs to one cover.
SHARED_ONLY = ("enabled", "fit", "loss", "lead", "beyond_caps", "never")
INHERITED = (
    "start",
    "keep_deviation",
    "max_move",
    "toward_indicated",
    "digits",
    "base_digits",
    "thin_below",
)
BY_FACTOR = ("locked", "locked_levels", "monotone", "reference_levels", "moves", "new", "previous")
_OWN_SECTIONS = {"tariff": "tariff", "cost.estimate": "estimate", "portfolio.cost": "cost"}


def qualified(cover: str | None, factor: str) -> str:
    return factor if cover is None else f"{cover}{MARK}{factor}"


def unqualified(name: str, has_covers: bool) -> tuple[str | None, str]:
    """The cover and the factor."""
    cover, mark, factor = name.partition(MARK)
    return (cover, factor) if has_covers and mark else (None, name)


def find_cover(scenario: Scenario, name: str, setting: str) -> int:
    names = [cover.name for cover in scenario.covers]
    if (at := find_name(name, names)) is None:
        fix = suggest(name, names) or "Describe the covers first."
        raise setting_error(setting, f"There is no cover '{name}'.", fix)
    return at


@contextmanager
def in_cover(scenario: Scenario, at: int | None) -> Iterator[None]:
    """Points a fault in a cover's plain settings to that cover. None stands for no cover."""
    try:
        yield
    except InputError as error:
        if at is None:
            raise
        start = f"Cover '{scenario.covers[at].name}': "
        raise InputError(
            replace(fault, message=start + fault.message, setting=_in_cover(fault.setting, at))
            for fault in error.faults
        ) from None


def _in_cover(setting: str, at: int) -> str:
    for section, own in _OWN_SECTIONS.items():
        if f"{setting}.".startswith(f"{section}."):
            return f"covers.{at}.{own}{setting.removeprefix(section)}"
    return setting


def has_factor(tariff: TariffSettings, name: str) -> bool:
    if tariff.formula is not None:
        return name in tariff.coefficients or (
            name != BASE and loose(name) in loose(tariff.formula)
        )
    own = [BASE, *tariff.factors, *map(CROSS.join, tariff.interactions)]
    return find_name(re.sub(r"\s*\*\s*", CROSS, name), own) is not None


def _factor_of(entry: Any) -> str:
    return str(getattr(entry, "factor", entry))


def cover_tariff(scenario: Scenario, at: int) -> TariffSettings | None:
    """The cover's own tariff, with the rules that all covers share."""
    cover, shared = scenario.covers[at], scenario.tariff or TariffSettings()
    if (own := cover.tariff) is None:
        return None
    keys = [*SHARED_ONLY, *(key for key in INHERITED if key not in own.model_fields_set)]
    update = {key: getattr(shared, key) for key in keys}
    if not cover.has_cost or own.formula is not None:
        update.pop("toward_indicated", None)
    for key in BY_FACTOR:
        given, mine = getattr(shared, key), getattr(own, key)
        if isinstance(given, dict):
            update[key] = {k: v for k, v in given.items() if has_factor(own, k)} | mine
        else:
            update[key] = [*mine, *(e for e in given if has_factor(own, _factor_of(e)))]
    merged = own.model_copy(update=update)
    if merged.max_move is None or merged.formula is not None:
        return merged
    base = Move(factor=BASE, min=-merged.max_move, max=merged.max_move)
    return merged.model_copy(update={"moves": [*merged.moves, base]})


def tariffs_of(scenario: Scenario) -> list[tuple[int | None, TariffSettings]]:
    """Each tariff that the scenario has, with its cover's position: one, without covers."""
    if not scenario.covers:
        return [] if scenario.tariff is None else [(None, scenario.tariff)]
    every = ((at, cover_tariff(scenario, at)) for at in range(len(scenario.covers)))
    return [(at, tariff) for at, tariff in every if tariff is not None]


def estimating_scenarios(scenario: Scenario) -> Iterator[tuple[str, int | None, Scenario]]:
    """For each claims model: its cover's name and position, and a plain scenario that has it.

    The name is "" for the whole premium.
    """
    if scenario.cost.estimate is not None:
        yield "", None, scenario
    for at, cover in enumerate(scenario.covers):
        if (estimate := cover.estimate) is None:
            continue
        if estimate.table is None:  # A policy without the cover is not exposed to its claims.
            only = {cover.premium: {"above": 0}} | dict(estimate.only or {})
            estimate = type(estimate).model_validate(estimate.model_dump() | {"only": only})
        roles = scenario.portfolio.model_copy(update={"cost": cover.cost})
        cost = scenario.cost.model_copy(update={"estimate": estimate})
        yield cover.name, at, scenario.model_copy(update={"portfolio": roles, "cost": cost})


def check_covers(scenario: Scenario) -> None:
    """What can be checked without the portfolio."""
    if not scenario.covers:
        return
    names = [fold(cover.name) for cover in scenario.covers]
    for at, cover in enumerate(scenario.covers):
        if not names[at] or names[at] in names[:at] or MARK.strip() in cover.name:
            message = f"'{cover.name}' cannot name this cover."
            fix = f"Give each cover a name of its own, without '{MARK.strip()}'."
            raise setting_error(f"covers.{at}.name", message, fix)
        for key in _given(cover.tariff, SHARED_ONLY):
            message = f"'{declared_in(TariffSettings)[key].label}' applies to all covers together."
            raise setting_error(f"covers.{at}.tariff.{key}", message, "Move it to [tariff].")
    tariffs = [cover.tariff for cover in scenario.covers if cover.tariff is not None]
    if not tariffs:
        message = "No cover has a tariff, so no premium can change."
        raise setting_error("covers", message, "Give at least one cover a tariff.")
    _check_shared(scenario, tariffs)


def _given(tariff: TariffSettings | None, keys: tuple[str, ...]) -> list[str]:
    usual = TariffSettings()
    return [key for key in keys if tariff and getattr(tariff, key) != getattr(usual, key)]


def _check_shared(scenario: Scenario, tariffs: list[TariffSettings]) -> None:
    shared, common = scenario.tariff or TariffSettings(), (*SHARED_ONLY, *INHERITED, *BY_FACTOR)
    for key in _given(shared, tuple(k for k in TariffSettings.model_fields if k not in common)):
        message = f"With covers, '{declared_in(TariffSettings)[key].label}' belongs to a cover."
        raise setting_error(f"tariff.{key}", message, "Move it to that cover's tariff.")
    for key in BY_FACTOR:
        for name in map(_factor_of, getattr(shared, key)):
            if not any(has_factor(tariff, name) for tariff in tariffs):
                fix = suggest(name, [factor for tariff in tariffs for factor in tariff.factors])
                raise setting_error(f"tariff.{key}", f"No cover's tariff has '{name}'.", fix)
    if shared.toward_indicated and not any(c.has_cost and c.tariff for c in scenario.covers):
        message = "Indicated multipliers need the costs of the covers."
        raise setting_error("tariff.toward_indicated", message, "Give a cover its cost.")


def cover_header(name: str) -> str:
    """The header of a cover's new premiums, in the workbook."""
    return f"New premium: {name}"
