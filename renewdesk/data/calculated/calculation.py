"""Calculates every formula after those that it needs, and reuses what has not changed."""

from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, replace
from weakref import ref

from renewdesk.data.calculated.cache import Cache
from renewdesk.data.calculated.row_faults import row_fault
from renewdesk.data.recipe import Place, Recipe, references, tree_of
from renewdesk.formulas.columns.cells.scope import Scope
from renewdesk.formulas.columns.evaluator import Calculated, Source, calculate
from renewdesk.formulas.parser import Name, Range, formula_error
from renewdesk.model.errors import Fault, InputError, suggest
from renewdesk.model.progress import Heartbeat, Progress
from renewdesk.model.tables.table import PORTFOLIO, Column, Table, find_entry, find_name
from renewdesk.model.wording import first_few

_SPARE_COLUMNS = 12  # Cached besides the current ones, for undo and for other scenarios.
_RECIPES = 8  # Cached for each table.
_STAND_IN = "\0"  # Among the tables: the one that stands in for `portfolio[...]`.

_COLUMNS: Cache[Calculated] = Cache()
_CALCULATIONS: Cache["Calculation"] = Cache()


@dataclass(frozen=True, eq=False)
class Calculation:
    table: Table  # With every column that could be calculated.
    recipe: Recipe
    faults: tuple[Fault, ...] = ()  # Of the formulas that could not be.

    def row_faults(
        self, rows: Table, names: Container[str] | None = None, every_table: bool = False
    ) -> list[Fault]:
        """The formulas that fail in these rows of the portfolio, or only those called `names`.

        A further table's count if the portfolio's formulas use them, or with `every_table`.
        """
        faults, errors = {}, {}
        for place, formula in self.recipe.formulas:
            table = (
                rows if place.table == PORTFOLIO else find_entry(place.table, self.table.related)
            )
            wanted = names is None or (place.table == PORTFOLIO and place.name in names)
            if table is None or not wanted:
                continue
            if fault := row_fault(table, place, formula, self.table.related):
                faults[place] = fault
                errors[place] = set(table.column(place.name).faults.values())
        faults = {p: fault for p, fault in faults.items() if not self._inherits(p, errors)}
        if not faults or every_table:
            return list(faults.values())
        used = self.recipe.closure(p for p, _ in self.recipe.formulas if p.table == PORTFOLIO)
        return [fault for place, fault in faults.items() if place in used]

    def _inherits(self, place: Place, errors: Mapping[Place, set[str]]) -> bool:
        """Whether the whole columns that a formula reads have every error that it has."""
        nodes = references(self.recipe.formula(place) or "")
        read = (self.recipe.named_by(place, node) for node in nodes if isinstance(node, Range))
        sources = self.recipe.closure(read)
        inherited = (errors.get(source, ()) for source in sources)
        return place not in sources and not errors[place].difference(*inherited)


def calculation(
    table: Table, stand_in: Table | None, recipe: Recipe, progress: Progress, wait: bool
) -> Calculation:
    """For a table that has the scenario's names. Without `wait`, it only reads the cache."""
    if not recipe.formulas:
        return Calculation(table, recipe)
    key = (recipe, None if stand_in is None else ref(stand_in))
    if (known := _CALCULATIONS.get(table, key)) is not None:
        return known
    run = _Run(table, stand_in, recipe, Heartbeat(progress, "Calculating columns"), wait)
    run.calculate_all()
    made = Calculation(run.assembled(), recipe, tuple(dict.fromkeys(run.faults)))
    if made.table is table or not run.is_complete:
        return made
    return _CALCULATIONS.keep(table, key, made, _RECIPES)


class _Run:
    def __init__(
        self, table: Table, stand_in: Table | None, recipe: Recipe, beat: Heartbeat, wait: bool
    ) -> None:
        self.recipe, self.beat, self.wait = recipe, beat, wait
        self.tables = {recipe.place(name, "").table: its for name, its in table.related.items()}
        self.tables[PORTFOLIO] = table
        self.names = list(self.tables)
        if stand_in is not None:
            self.tables[_STAND_IN] = stand_in
        self.made: dict[Place, Calculated] = {}
        self.kept: dict[Place, Column] = {}
        self.changed: set[Place] = set()  # Columns whose earlier values no longer hold.
        self.faults: list[Fault] = []
        self.is_complete = True

    def declared(self, place: Place) -> Place:
        return Place(PORTFOLIO, place.name) if place.table == _STAND_IN else place

    def formula(self, place: Place) -> str | None:
        return self.recipe.formula(self.declared(place)) if place.table in self.tables else None

    def named_by(self, place: Place, node: Name | Range) -> Place:
        table, name = self.recipe.named_by(self.declared(place), node)
        if isinstance(node, Name):
            return Place(place.table, name)
        if (at := find_name(table, self.names)) is not None:
            table = self.names[at]
        return Place(_STAND_IN if table == PORTFOLIO and _STAND_IN in self.tables else table, name)

    def needed(self, place: Place) -> Iterator[tuple[Name | Range, Place]]:
        """The calculated columns that a formula names."""
        for node in references(self.formula(place) or ""):
            if self.formula(source := self.named_by(place, node)) is not None:
                yield node, source

    def calculate_all(self) -> None:
        order = self.ordered()
        for done, place in enumerate(order):
            self.beat(done / len(order), f"Calculating '{place.name}'")
            try:
                self.calculate(place)
            except InputError as error:
                self.fail(place, error)

    def fail(self, place: Place, error: InputError) -> None:
        setting = self.declared(place).setting
        whose = f"of the formula for '{place.name}':"
        self.faults += [
            replace(f, setting=setting, message=f.message.replace("of the formula:", whose, 1))
            for f in error.faults
        ]

    def ordered(self) -> list[Place]:
        """Each formula after those that it needs. A depth-first search, without recursion."""
        done: dict[Place, None] = {}
        for start, _ in self.recipe.formulas:
            if start in done or self.formula(start) is None:
                continue
            path = {start: self.needed(start)}
            while path:
                place = next(reversed(path))
                node, source = next(path[place], (None, place))
                if node is None:
                    done[path.popitem()[0]] = None
                elif source in path:
                    self.report_circle(node, [*path][[*path].index(source) :])
                elif source not in done and not (source.table == _STAND_IN and self.is_kept(place)):
                    path[source] = self.needed(source)
        return list(done)

    def is_kept(self, place: Place) -> bool:
        present = self.tables[place.table].find(place.name)
        return present is not None and present.formula == self.formula(place) != ""

    def report_circle(self, node: Name | Range, circle: list[Place]) -> None:
        last = circle[-1]
        if self.tables[last.table].find(last.name) is not None and len(circle) == 1:
            return  # It is a clash, or it is kept.
        names = [
            f"'{name}'"
            if table == last.table
            else f"'{name}' of '{self.declared(Place(table, name)).table}'"
            for table, name in circle
        ]
        chain = first_few(names, 10, ", which needs ")
        message = f"the formulas go round in a circle: '{last.name}' needs {chain}."
        self.fail(
            last, formula_error(node.position, message, "Take one of them from other columns.")
        )

    def calculate(self, place: Place) -> None:
        table, formula = self.tables[place.table], self.formula(place) or ""
        needed = [source for _, source in self.needed(place)]
        present = table.find(place.name)
        self.check_name(place, present)
        if self.changed.intersection(needed) or (present and present.formula != formula):
            self.changed.add(place)
        elif present is not None:
            self.kept[place] = present
            return
        tree = tree_of(formula)
        sources = {node: self.source(place, node) for node in references(formula)}
        found = {node: source for node, source in sources.items() if source is not None}
        if len(found) < len(sources):
            return  # The formula that it needs has the fault.
        owner = table.columns[0] if table.columns else table
        key = (place, formula, *((each.table, ref(each.column)) for each in found.values()))
        if (made := _COLUMNS.get(owner, key)) is None:
            if not self.wait:
                self.is_complete = False
                return
            scope = Scope(self.declared(place).table, table.rows)
            made = calculate(place.name, formula, tree, scope, found, self.beat.tick)
            made = _COLUMNS.keep(owner, key, made, len(self.recipe.formulas) * 2 + _SPARE_COLUMNS)
        self.made[place] = made

    def check_name(self, place: Place, present: Column | None) -> None:
        names = list(self.recipe.by_table[self.declared(place).table])
        earlier = names[: names.index(place.name)]
        if not place.name.strip():
            raise InputError(Fault("A calculated column has no name.", "Give it one."))
        at = find_name(place.name, earlier)
        if at is not None or (present is not None and not present.formula):
            taken = earlier[at] if at is not None else present and present.name
            message = f"There is already a column '{taken}'."
            raise InputError(Fault(message, "Give the calculated column another name."))

    def source(self, place: Place, node: Name | Range) -> Source | None:
        """None for a calculated column that could not be made."""
        source = self.named_by(place, node)
        name = self.declared(source).table
        if (table := self.tables.get(source.table)) is None:
            if name in self.recipe.tables:
                message, fix = f"the table '{name}' has not been read.", "Load its file."
            else:
                message, fix = f"there is no table '{name}'.", suggest(name, self.names)
            raise formula_error(node.position, message, fix)
        if self.formula(source) is not None:
            column = self.made[source].column if source in self.made else self.kept.get(source)
            return None if column is None else Source(column, name, table.rows)
        if (column := table.find(source.name)) is None:
            known = [*table.names, *self.recipe.by_table.get(name, ())]
            where = f" in '{name}'" if isinstance(node, Range) or name != PORTFOLIO else ""
            fix = suggest(source.name, (each for each in known if (name, each) != place))
            if isinstance(node, Name) and not node.bracketed:
                fix += ' Put text in "quotes".'
            raise formula_error(node.position, f"there is no column '{source.name}'{where}.", fix)
        return Source(column, name, table.rows)

    def with_columns(self, name: str) -> Table:
        table = self.tables[name]
        places = [Place(name, each) for each in self.recipe.by_table.get(name, ())]
        outdated = {table.find(place.name) for place in places if place in self.changed}
        added = [self.made[place].column for place in places if place in self.made]
        if not added and not any(outdated):
            return table
        kept = (column for column in table.columns if column not in outdated)
        return replace(table, columns=(*kept, *added))

    def assembled(self) -> Table:
        table = self.with_columns(PORTFOLIO)
        made = {place: self.made[place] for place, _ in self.recipe.formulas if place in self.made}
        if not made:
            return table
        related = {
            name: its
            if (key := self.recipe.place(name, "").table) == PORTFOLIO
            else self.with_columns(key)
            for name, its in table.related.items()
        }
        joins = [join for join in table.joins if (join.table, join.column) not in made]
        joins += [
            join if place.table == PORTFOLIO else replace(join, is_unmatched=None)
            for place, each in made.items()
            for join in each.joins
        ]
        notes = [note for each in made.values() for note in each.notes if note not in table.notes]
        return replace(table, related=related, joins=tuple(joins), notes=(*table.notes, *notes))
