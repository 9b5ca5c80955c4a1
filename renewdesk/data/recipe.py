"""A scenario's formulas, and which columns each one needs. It reads their text, and no table."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from renewdesk.formulas.columns.shapes import check_shape
from renewdesk.formulas.parser import Name, Node, Range, parse_calculated, walk
from renewdesk.model.errors import InputError
from renewdesk.model.tables.table import PORTFOLIO, find_name
from renewdesk.scenario.drafts import Draft
from renewdesk.scenario.schema import Scenario


class Place(NamedTuple):
    """A column of a table."""

    table: str
    name: str

    @property
    def setting(self) -> str:
        prefix = "" if self.table == PORTFOLIO else f"tables.{self.table}."
        return f"{prefix}calculated.{self.name}"


@lru_cache(maxsize=1024)
def tree_of(formula: str) -> Node:
    tree = parse_calculated(formula)
    check_shape(tree)
    return tree


def references(formula: str) -> list[Name | Range]:
    """The columns that a formula names; none if it is invalid."""
    with suppress(InputError):
        return [node for node in walk(tree_of(formula)) if isinstance(node, Name | Range)]
    return []


def _spelt(name: str, names: Iterable[str]) -> str:
    known = list(names)
    return name if (at := find_name(name, known)) is None else known[at]


def _entries(part: Any) -> dict[str, Any]:
    return {str(key): value for key, value in part.items()} if isinstance(part, Mapping) else {}


@dataclass(frozen=True)
class Recipe:
    formulas: tuple[tuple[Place, str], ...]
    tables: tuple[str, ...]  # The further tables that are declared.

    @classmethod
    def _of(cls, own: Mapping[str, Any], further: Mapping[str, Mapping[str, Any]]) -> "Recipe":
        formulas = (
            (Place(table, name), formula)
            for table, its in {**further, PORTFOLIO: own}.items()
            for name, formula in its.items()
            if isinstance(formula, str)
        )
        return cls(tuple(formulas), tuple(further))

    @classmethod
    def of(cls, scenario: Scenario) -> "Recipe":
        return cls._of(scenario.calculated, {n: t.calculated for n, t in scenario.tables.items()})

    @classmethod
    def of_draft(cls, draft: Draft) -> "Recipe":
        """Without whatever has the wrong type."""
        tables = _entries(draft.get("tables")).items()
        further = {name: _entries(_entries(its).get("calculated")) for name, its in tables}
        return cls._of(_entries(draft.get("calculated")), further)

    @cached_property
    def by_table(self) -> dict[str, dict[str, str]]:
        tables: dict[str, dict[str, str]] = {name: {} for name in (PORTFOLIO, *self.tables)}
        for place, formula in self.formulas:
            tables[place.table][place.name] = formula
        return tables

    def formula(self, place: Place) -> str | None:
        return self.by_table.get(place.table, {}).get(place.name)

    def place(self, table: str, name: str) -> Place:
        """Spelt as the scenario spells it, if it is a calculated column."""
        table = _spelt(table, self.by_table)
        return Place(table, _spelt(name, self.by_table.get(table, ())))

    def named_by(self, place: Place, node: Name | Range) -> Place:
        if isinstance(node, Name):
            return self.place(place.table, node.text)
        return self.place(node.table, node.column)

    def sources(self, place: Place) -> list[Place]:
        return [self.named_by(place, node) for node in references(self.formula(place) or "")]

    def closure(self, places: Iterable[Place]) -> list[Place]:
        """These columns, and all that they are calculated from."""
        found = list(dict.fromkeys(places))
        seen = set(found)
        for place in found:
            fresh = [each for each in dict.fromkeys(self.sources(place)) if each not in seen]
            found += fresh
            seen.update(fresh)
        return found


@dataclass(frozen=True)
class Needs:
    """What it takes to have some columns."""

    calculated: dict[str, str]  # The portfolio's formulas, in the scenario's order.
    columns: tuple[str, ...]  # The portfolio's own columns.
    tables: dict[str, tuple[str, ...]]  # Each further table's own columns.
    table_formulas: dict[str, dict[str, str]]  # With the same keys as `tables`.
    other_rows: tuple[str, ...]  # Those of `calculated` that depend on `portfolio[...]`.


def needs(scenario: Scenario, names: Iterable[str]) -> Needs:
    """For these columns of the portfolio. A band stands for the column that it is cut from."""
    bands = {name: band.column for name, band in scenario.bands.items()}
    columns = (bands.get(_spelt(name, bands), name) for name in names)
    return table_needs(scenario, PORTFOLIO, columns)


def table_needs(scenario: Scenario, table_name: str, names: Iterable[str]) -> Needs:
    """For these columns of a further table."""
    recipe = Recipe.of(scenario)
    places = recipe.closure(recipe.place(table_name, name) for name in names)
    own: dict[str, list[str]] = {PORTFOLIO: []}
    for place in places:
        columns = own.setdefault(place.table, [])
        if recipe.formula(place) is None and find_name(place.name, columns) is None:
            columns.append(place.name)
    needed = set(places)
    formulas = {
        table: {n: f for n, f in recipe.by_table.get(table, {}).items() if (table, n) in needed}
        for table in own
    }
    calculated, shared = formulas.pop(PORTFOLIO), _using_other_rows(recipe, places)
    return Needs(
        calculated,
        tuple(own.pop(PORTFOLIO)),
        {table: tuple(columns) for table, columns in own.items()},
        formulas,
        tuple(name for name in calculated if (PORTFOLIO, name) in shared),
    )


def _using_other_rows(recipe: Recipe, places: Iterable[Place]) -> set[Place]:
    users: dict[Place, list[Place]] = {}
    found = []
    for place in places:
        for node in references(recipe.formula(place) or ""):
            source = recipe.named_by(place, node)
            users.setdefault(source, []).append(place)
            if isinstance(node, Range) and source.table == PORTFOLIO:
                found.append(place)
    for place in found:
        found += users.pop(place, [])
    return set(found)
