"""A draft's calculated columns and further tables: their names, and the edits that change them."""

import re
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from renewdesk.api.editing.adopting import free_name
from renewdesk.data.recipe import Recipe
from renewdesk.formulas.parser import NAME_PATTERN, Name, Range, column_reference, parse_calculated
from renewdesk.model.errors import InputError
from renewdesk.model.tables.table import PORTFOLIO, Table, find_name
from renewdesk.scenario.declaration import COLUMN, NUMBER_COLUMN, SEGMENT
from renewdesk.scenario.drafts import Draft, Edits, edited, value_at
from renewdesk.scenario.paths import SETTINGS, SettingPath
from renewdesk.scenario.sections.tariff import CROSS

_COLUMN = r"\[@?\[(?:'.|[^\]])++\]\](?!\])|\[(?:[^\]]|\]\])+\]"
# Text, numbers and functions come first, so that nothing in them is taken for a column.
_TOKEN = re.compile(
    rf'"(?:[^"]|"")*"|\d[\w.]*|{NAME_PATTERN}\s*\(|(?P<reference>(?:{NAME_PATTERN})?(?:{_COLUMN})|{NAME_PATTERN})'
)
_TARIFF, _ESTIMATE = SETTINGS.tariff, SETTINGS.renewal.estimate
# These name factors, which are columns or pairs of them: as keys, or as values.
_CLAIMS = SETTINGS.cost.estimate
_BY_FACTOR = ("multipliers", "meanings", "reference_levels", "locked_levels", "monotone")
_FACTOR_KEYS = ("locked", "never", "factor")
_MAX_TABLE_NAME = 30


class Formula(NamedTuple):
    table: str  # `PORTFOLIO`, or a further table's name.
    name: str
    text: str

    @property
    def path(self) -> SettingPath:
        return formulas_path(self.table)[self.name]


def formulas_path(table: str) -> SettingPath:
    return SETTINGS.calculated if table == PORTFOLIO else SETTINGS.tables[table].calculated


def table_names(draft: Draft) -> list[str]:
    return list(value_at(draft, SETTINGS.tables) or {})


def formulas(draft: Draft) -> list[Formula]:
    return [
        Formula(table, name, str(text))
        for table in (PORTFOLIO, *table_names(draft))
        for name, text in (value_at(draft, formulas_path(table)) or {}).items()
    ]


def table_of(portfolio: Table, name: str) -> Table | None:
    return portfolio if name == PORTFOLIO else portfolio.related.get(name)


def data_settings(draft: Draft) -> Draft:
    """Equal for two drafts that give a table the same columns, bands apart."""
    names = SETTINGS.portfolio.columns, SETTINGS.portfolio.levels
    return {str(p): value_at(draft, p) for p in (*names, SETTINGS.tables, SETTINGS.calculated)}


def _same(first: str, second: str) -> bool:
    return find_name(first, [second]) is not None


def _references(text: str, home: str) -> Iterator[tuple[re.Match[str], str, str]]:
    """Each column named, with its table. A formula with a syntax error may name some too."""
    for found in _TOKEN.finditer(text):
        with suppress(InputError):
            node = parse_calculated(found["reference"] or "0")
            if isinstance(node, Name):
                yield found, home, node.text
            elif isinstance(node, Range):
                yield found, node.table, node.column


def users_of(draft: Draft, table: str, name: str | None = None) -> list[str]:
    """The formulas that name this column or, without one, the others that name this table."""
    return [
        formula.name
        for formula in formulas(draft)
        if (name is not None or formula.table != table)
        and any(
            _same(its_table, table) and (name is None or _same(its_name, name))
            for _, its_table, its_name in _references(formula.text, formula.table)
        )
    ]


def _rewritten(text: str, home: str, table: str, old: str, reference: str) -> str:
    for found, its_table, name in reversed(list(_references(text, home))):
        if _same(its_table, table) and _same(name, old):
            prefix = found[0].partition("[")[0] if "[" in found[0] else ""
            text = text[: found.start()] + prefix + reference + text[found.end() :]
    return text


def _renamed_settings(path: SettingPath, value: Any, rename: Callable[[str], str]) -> Any:
    """A copy of a setting's value, with `rename` applied to every column that it names."""
    if isinstance(value, list):
        return [_renamed_settings(path[0] if path.container else path, v, rename) for v in value]
    in_tariff = "tariff" in path.key[:3:2]  # The one tariff, or a cover's.
    if isinstance(value, dict) and in_tariff and path.key[-1] == "previous":
        return {rename(key): rename(str(column)) for key, column in value.items()}
    is_by_factor = in_tariff and path.key[-1] in _BY_FACTOR
    if isinstance(value, dict) and (path.declared.unit is SEGMENT or is_by_factor):
        return {rename(key): entry for key, entry in value.items()}
    if isinstance(value, dict) and (path.is_section or path.container is dict):
        known = path.holds.model_fields if path.is_section else value
        return {
            key: _renamed_settings(path[key], entry, rename) if key in known else entry
            for key, entry in value.items()
        }
    is_factor = in_tariff and any(key in _FACTOR_KEYS for key in path.key)
    names_column = is_factor or path.takes_column or path.declared.unit in (COLUMN, NUMBER_COLUMN)
    return rename(value) if isinstance(value, str) and names_column else value


def _with_those_of_covers(draft: Draft, section: SettingPath, key: str) -> list[SettingPath]:
    count = len(value_at(draft, SETTINGS.covers) or [])
    return [section, *(SETTINGS.covers[at][key] for at in range(count))]


def _offers_table(draft: Draft) -> str | None:
    """None for a file of its own."""
    separate = value_at(draft, _ESTIMATE.history) or value_at(draft, _ESTIMATE.sheet)
    return value_at(draft, _ESTIMATE.table) or (None if separate else PORTFOLIO)


def _settings_renamed(draft: Draft, table: str, old: str, new: str) -> Edits:
    def rename(name: str) -> str:
        return CROSS.join(new if _same(part, old) else part for part in name.split(CROSS))

    edits: Edits = {}
    estimate = value_at(draft, _ESTIMATE)
    if table == PORTFOLIO:
        for section in SETTINGS:
            edits[section] = _renamed_settings(section, value_at(draft, section), rename)
        reference = f"[{new.replace(']', ']]')}]"  # A tariff has no doubled brackets.
        for tariff in _with_those_of_covers(draft, _TARIFF, "tariff"):
            if isinstance(text := value_at(draft, tariff.formula), str):
                edits[tariff.formula] = _rewritten(text, PORTFOLIO, table, old, reference)
        edits[_ESTIMATE] = estimate
    # A factor is a column of both tables, but the claims are only in the experience.
    for model in _with_those_of_covers(draft, _CLAIMS, "estimate"):
        claims = value_at(draft, model)
        experience = value_at(draft, model.table) or PORTFOLIO
        if claims is not None and PORTFOLIO == table != experience:
            factors = _renamed_settings(model.factors, claims.get("factors"), rename)
            edits |= {model: claims, model.factors: factors}
        elif claims is not None and PORTFOLIO != table == experience:
            edits[model] = _renamed_settings(model, claims, rename)
    # A file of offers gets the portfolio's calculated columns by their formulas.
    if (_offers_table(draft) or PORTFOLIO) == table:
        edits[_ESTIMATE] = _renamed_settings(_ESTIMATE, estimate, rename)
    return edits


def is_chosen(draft: Draft, table: str, name: str) -> bool:
    """Whether a setting names this column."""
    return edited(draft, _settings_renamed(draft, table, name, f"{name}?")) != draft


def renaming(draft: Draft, table: str, old: str, new: str) -> Edits:
    """Renames a calculated column in its place, and in every formula and setting that names it."""
    if old == new or value_at(draft, formulas_path(table)[old]) is None:
        return {}
    edits = _settings_renamed(draft, table, old, new)
    for home in (PORTFOLIO, *table_names(draft)):
        edits[formulas_path(home)] = {
            new if (home, f.name) == (table, old) else f.name: _rewritten(
                f.text, home, table, old, column_reference(new)
            )
            for f in formulas(draft)
            if f.table == home
        } or None
    return edits


def removal(draft: Draft, formula: Formula) -> Edits:
    """Also drops the criteria of filters on that column, which could no longer be met."""
    places = [formula.path]
    if formula.table == PORTFOLIO:
        places.append(SETTINGS.portfolio.only[formula.name])
    if formula.table == _offers_table(draft):
        places.append(_ESTIMATE.only[formula.name])
    models = _with_those_of_covers(draft, _CLAIMS, "estimate")
    for model in models:
        if formula.table == (value_at(draft, model.table) or PORTFOLIO):
            places.append(model.only[formula.name])
    edits: Edits = dict.fromkeys(places)
    rest = edited(draft, edits)
    filters = (section.only for section in (SETTINGS.portfolio, _ESTIMATE, *models))
    holders = formulas_path(formula.table), *filters
    return edits | {path: None for path in holders if value_at(rest, path) == {}}


def has_exported_values(portfolio: Table) -> bool:
    """Whether it comes from a workbook, whose calculated columns are no longer calculated."""
    return any(column.formula for column in portfolio.columns)


def is_frozen(portfolio: Table, draft: Draft, table: str, name: str | None = None) -> bool:
    """Whether a workbook's exported values rest on this calculated column, or on this table."""
    recipe = Recipe.of_draft(draft)
    exported = [recipe.place(PORTFOLIO, c.name) for c in portfolio.columns if c.formula]
    return any(
        _same(place.table, table) and (name is None or _same(place.name, name))
        for place in recipe.closure(exported)
    )


def column_name_problem(name: str, taken: Collection[str]) -> str:
    if not name:
        return "Give the column a name."
    if find_name(name, taken) is not None:
        return f"There is already a column '{name}'. Choose another name."
    return ""


def table_name_problem(name: str, taken: Collection[str]) -> str:
    if not re.fullmatch(r"[^\W\d]\w*", name):
        return "Formulas need a name of letters, digits and _, which starts with a letter."
    if find_name(name, [PORTFOLIO, *taken]) is not None:
        return f"There is already a table '{name}'. Choose another name."
    return ""


def suggested_table_name(table: Table, portfolio: Table, taken: Collection[str]) -> str:
    """From its sheet or its file, without the words that the portfolio's file has too."""

    def words(text: str) -> list[str]:
        return re.findall(r"[^\W\d_]+", text.lower())

    stem, common = table.file_name.rpartition(".")[0], words(portfolio.file_name)
    telling = table.sheet and not re.fullmatch(r"(?i)(sheet|tabelle|feuil|hoja) ?\d*", table.sheet)
    own = words(table.sheet) if telling else [w for w in words(stem) if w not in common]
    name = "_".join(own or words(stem))[:_MAX_TABLE_NAME] or "table"
    return free_name(name, [PORTFOLIO, *taken]).replace(" ", "_")


def shared_with(project_draft: Draft, imported: Draft) -> Edits:
    """Gives an imported plan the project's tables as they were read, and the formulas it lacks."""
    edits: Edits = {}
    for name in table_names(project_draft):
        path = SETTINGS.tables[name]
        edits[path] = {
            **value_at(project_draft, path),
            "calculated": value_at(imported, path.calculated),
        }
        edits[path] = {key: value for key, value in edits[path].items() if value is not None}
    bands = value_at(imported, SETTINGS.bands) or {}
    for formula in formulas(project_draft):
        own = value_at(imported, formulas_path(formula.table)) or {}
        if find_name(formula.name, [*own, *bands]) is None:
            edits[formula.path] = formula.text
    return edits
