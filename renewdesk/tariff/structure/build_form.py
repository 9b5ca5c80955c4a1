"""Checks `[tariff]` against a portfolio: its form, and the coefficients that it gives."""

import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from renewdesk.data.numbers import column_numbers
from renewdesk.formulas.parser import Is, Lookup, Name, Node, formula_error, parse, walk
from renewdesk.model.arrays import Floats, Ints
from renewdesk.model.errors import Fault, InputError, setting_error, suggest
from renewdesk.model.tables.level_order import BLANK, are_bands, sorted_levels
from renewdesk.model.tables.spellings import key_among, level_lookup, respelling
from renewdesk.model.tables.table import Table, find_name
from renewdesk.model.wording import policies
from renewdesk.scenario.sections.tariff import BASE, CROSS, MAX_COEFFICIENTS, TariffSettings
from renewdesk.tariff.structure.forms import Formula, Tables, TariffForm
from renewdesk.tariff.structure.jacobian import Block

_TOO_MANY = "Group the values into bands, or use fewer factors."

SETTING = "tariff.formula"


def parse_tariff(formula: str) -> Node:
    return parse(formula, SETTING, lookup="TABLE")


def find_factor(name: str, names: Iterable[str]) -> int | None:
    """As `find_name`; an interaction may also be typed with a star."""
    known = list(names)
    found = find_name(name, known)
    return find_name(re.sub(r"\s*\*\s*", CROSS, name), known) if found is None else found


def tariff_columns(settings: TariffSettings, names: Sequence[str]) -> list[str]:
    """The columns and bands that a tariff uses, spelt as in `names` where they are found there."""
    used = [*settings.factors, *(name for pair in settings.interactions for name in pair)]
    if settings.formula is not None:
        used = []
        for node in walk(parse_tariff(settings.formula)):
            if isinstance(node, Lookup):
                used += [column.text for column in node.columns]
            elif isinstance(node, Is):
                used.append(node.column.text)
            elif isinstance(node, Name) and not _is_coefficient(node, settings):
                used.append(node.text)
    found = [(name, find_name(name, names)) for name in used]
    return list(dict.fromkeys(name if at is None else names[at] for name, at in found))


def build_form(
    table: Table, settings: TariffSettings, notes: list[str], is_part: bool = False
) -> tuple[TariffForm, Floats]:
    """The tariff's form, and its coefficients as given: 1 for a table that has none.

    With `is_part`, the table is part of a portfolio and may lack a level that the formula names.
    """
    minimum, maximum = settings.min_premium or -np.inf, settings.max_premium or np.inf
    if minimum > maximum:
        message = "The minimum premium is above the maximum."
        raise setting_error("tariff.min_premium", message, "Swap them.")
    builder = _Builder(table, settings, notes, is_part)
    shared = (len(table), settings.fee, minimum, maximum)
    form: TariffForm
    if settings.formula is None:
        builder.add_tables()
        form = Tables(tuple(builder.blocks), *shared)
    else:
        tree = parse_tariff(settings.formula)
        block_of, data = builder.add_formula(tree)
        form = Formula(tuple(builder.blocks), *shared, tree, block_of, data)
    builder.check_all_used()
    return form, np.array(builder.values)


def _is_coefficient(name: Name, settings: TariffSettings) -> bool:
    return not name.bracketed and name.text in settings.coefficients


class _Builder:
    def __init__(
        self, table: Table, settings: TariffSettings, notes: list[str], is_part: bool
    ) -> None:
        self.table, self.settings, self.notes, self.is_part = table, settings, notes, is_part
        self.blocks: list[Block] = []
        self.values: list[float] = []
        self.unused = dict(settings.multipliers) if settings.start == "given" else {}

    def add(self, block: Block, values: Iterable[float], setting: str) -> int:
        if any(other.name == block.name for other in self.blocks):
            message = f"The tariff has '{block.name}' twice."
            raise setting_error(setting, message, "List it once, or rename one of the two.")
        self.blocks.append(block)
        self.values += values
        if len(self.values) > MAX_COEFFICIENTS:
            message = f"The tariff has more than {MAX_COEFFICIENTS:,} coefficients."
            raise setting_error(setting, message, _TOO_MANY)
        return len(self.blocks) - 1

    def add_tables(self) -> None:
        settings = self.settings
        unscaled = settings.fee or settings.min_premium or settings.max_premium
        if unscaled and settings.base is None and settings.start != "inferred":
            message = "A fee, a minimum or a maximum premium needs a base premium."
            raise setting_error("tariff.base", message, "Give it, or infer the tariff.")
        if settings.coefficients:
            message = "There are named coefficients but no formula."
            raise setting_error("tariff.coefficients", message, "Give a formula, or remove them.")
        self.add(Block(BASE, 0), [settings.base or 1.0], "tariff.base")
        for at, name in enumerate(settings.factors):
            self.add_table([name], f"tariff.factors.{at}")
        for at, pair in enumerate(settings.interactions):
            self.add_table(pair, f"tariff.interactions.{at}")

    def add_formula(self, tree: Node) -> tuple[dict[Node, int], dict[Node, Floats]]:
        settings, nodes = self.settings, list(walk(tree))
        named = [n for n in nodes if isinstance(n, Name) and _is_coefficient(n, settings)]
        block_of: dict[Node, int] = {}
        for name, value in settings.coefficients.items():
            uses: list[Node] = [node for node in named if node.text == name]
            if uses:
                at = self.add(Block(name, len(self.values)), [value], SETTING)
                block_of |= dict.fromkeys(uses, at)
            else:
                self.notes.append(f"The formula does not use the coefficient '{name}'.")
        tables: dict[tuple[str, ...], int] = {}
        for node in nodes:
            if isinstance(node, Lookup):
                columns = tuple(self.column(name) for name in node.columns)
                if columns not in tables:
                    tables[columns] = self.add_table(columns, SETTING)
                block_of[node] = tables[columns]
        leaves = [n for n in nodes if isinstance(n, Name | Is) and n not in block_of]
        data: dict[Node, Floats] = {node: self.data(node) for node in leaves}
        if not self.blocks:
            fix = "Name one in the formula, and give its current value."
            raise setting_error(SETTING, "The formula has no coefficient to fit.", fix)
        listed = [*settings.factors, *map(CROSS.join, settings.interactions)]
        for name in [*listed, *([BASE] if settings.base else [])]:
            if find_name(name, (block.name for block in self.blocks)) is None:
                self.notes.append(f"The formula does not use '{name}'.")
        return block_of, data

    def column(self, name: Name) -> str:
        column = self.table.find(name.text)
        if column is None:
            message = f"'{name.text}' is neither a column nor a coefficient with a current value."
            fix = suggest(name.text, [*self.settings.coefficients, *self.table.names])
            raise formula_error(name.position, message, fix, SETTING)
        return column.name

    def data(self, node: Name | Is) -> Floats:
        if isinstance(node, Name):
            name = self.column(node)
            if not np.isfinite(self.table.column(name).numbers).any():
                fix = f"Write TABLE([{name}]) for a table of its levels."
                fix = self.table.column(name).doubt or fix
                raise formula_error(node.position, f"'{name}' holds no numbers.", fix, SETTING)
            return column_numbers(self.table, name, SETTING)
        levels = self.table.levels(self.column(node.column), SETTING)
        code = levels.find(node.level)
        if code is None and self.is_part:
            return np.zeros(len(self.table))
        if code is None:
            message = f"no policy has '{node.level}' in column '{node.column.text}'."
            fix = suggest(node.level, levels.labels[:1000])
            raise formula_error(node.column.position, message, fix, SETTING)
        self.notes.append(respelling(node.level, levels.labels[code], node.column.text))
        return np.asarray(levels.codes == code, dtype=np.float64)

    def add_table(self, names: Sequence[str], setting: str) -> int:
        columns = [self.table.column(name, setting) for name in names]
        own_names = tuple(column.name for column in columns)
        name = CROSS.join(own_names)
        codes, labels = self.levels(own_names, setting)
        key = find_factor(name, (re.sub(r"\s*\*\s*", CROSS, unused) for unused in self.unused))
        values = dict.fromkeys(labels, 1.0)
        if key is not None:
            given = self.unused.pop(list(self.unused)[key])
            values = self.given_levels(name, own_names[0], given, codes, labels)
            if len(columns) == 1 and are_bands(list(values)):
                values = {label: values[label] for label in sorted_levels(list(values))}
            place = {label: at for at, label in enumerate(values)}
            codes = np.array([place.get(label, 0) for label in labels]).take(codes)
        elif self.settings.multipliers and self.settings.start == "given":
            self.notes.append(f"No current multipliers are given for '{name}'; they start at 1.")
        block = Block(name, len(self.values), tuple(values), codes.astype(np.intp), own_names)
        return self.add(block, values.values(), setting)

    def levels(self, names: Sequence[str], setting: str) -> tuple[Ints, list[str]]:
        each = [self.table.levels(name, setting) for name in names]
        self.notes += [levels.note for levels in each]
        for name, levels in zip(names, each, strict=True):
            if len(levels.labels) > MAX_COEFFICIENTS:
                message = f"Column '{name}' has {len(levels.labels):,} different values."
                raise setting_error(setting, message, _TOO_MANY)
        if len(each) == 1:
            return each[0].codes, list(each[0].labels)
        first, second = each
        if first is second:
            raise setting_error(setting, f"'{names[0]}' is crossed with itself.", "Name another.")
        width = len(second.labels)
        cells, codes = np.unique(first.codes * width + second.codes, return_inverse=True)
        pairs = (divmod(cell, width) for cell in cells.tolist())
        return codes, [first.labels[a] + CROSS + second.labels[b] for a, b in pairs]

    def given_levels(
        self, name: str, column: str, given: Mapping[str, float], codes: Ints, labels: list[str]
    ) -> dict[str, float]:
        """The given multipliers in their own order, under the portfolio's spelling."""
        setting = f"tariff.multipliers.{name}"
        key = key_among(labels)
        spelling = {key(label): label for label in labels}
        listed = level_lookup({level: level for level in given})
        for label in labels:
            spelling.setdefault(key(listed(label) or label), label)
        values: dict[str, float] = {}
        for level, value in given.items():
            label = spelling.setdefault(key(level), level.strip() or BLANK)
            self.notes.append(respelling(level, label, column) if CROSS not in label else "")
            if values.get(label, value) != value:
                raise setting_error(setting, f"'{name}' lists '{level}' twice.", "Keep one.")
            if self.settings.formula is None and not value >= 1e-12:
                message = f"The multiplier of '{name}: {level}' is {value:g}."
                raise setting_error(setting, message, "Enter more than 0; a 10% discount is 0.9.")
            values[label] = value
        counts = np.bincount(codes, minlength=len(labels))
        missing = [at for at, label in enumerate(labels) if counts[at] and label not in values]
        unmatched = set(values) - set(labels)
        faults = [
            Fault(
                f"'{name}' has no multiplier for '{labels[at]}' ({policies(int(counts[at]))}).",
                f"Add one. {suggest(labels[at], sorted(unmatched))}".strip(),
                *self.table.locate(int(np.argmax(codes == at))),
                column,
                value=labels[at],
                setting=setting,
            )
            for at in missing[:50]
        ]
        if faults:
            raise InputError(faults)
        return values

    def check_all_used(self) -> None:
        for name in self.unused:
            message = f"There are multipliers for '{name}', which is not a table of the tariff."
            tables = [block.name for block in self.blocks if block.codes is not None]
            fix = f"Add it to the tariff, or remove them. {suggest(name, tables)}".strip()
            raise setting_error(f"tariff.multipliers.{name}", message, fix)
