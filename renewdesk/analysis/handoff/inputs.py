"""The columns that the rule reads, and the one spelling in which it names each level."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from renewdesk.analysis.handoff.bounds import cost_floor, segments_of, table_ends
from renewdesk.analysis.handoff.parts import Previous, RatedPart, level_parts
from renewdesk.analysis.monitoring.priced import Priced
from renewdesk.data.recipe import Needs, needs
from renewdesk.formulas.parser import Is
from renewdesk.model.tables.level_order import BLANK
from renewdesk.model.tables.spellings import exact_fold, level_lookup
from renewdesk.model.tables.table import Column, find_name
from renewdesk.problem.change_rules import BOUNDS
from renewdesk.scenario.criteria import Where, values_of
from renewdesk.scenario.sections.portfolio import Band
from renewdesk.tariff.structure.build_form import tariff_columns


@dataclass(frozen=True, eq=False)
class RuleInputs:
    priced: Priced
    parts: Sequence[RatedPart]

    def _column(self, name: str) -> Column:
        return self.priced.problem.table.column(name)

    @cached_property
    def filters(self) -> list[Where]:
        scenario = self.priced.scenario
        wheres = [segment.where for segment in segments_of(scenario)]
        wheres += [ends.where for ends in table_ends(scenario)]
        return list(filter(None, [self.priced.problem.scenario.portfolio.only, *wheres]))

    @cached_property
    def names(self) -> list[str]:
        """The columns that its steps name, bands and calculated ones included."""
        scenario, table = self.priced.scenario, self.priced.problem.table
        roles = scenario.portfolio
        given: list[float | str | None] = [roles.premium, roles.starting_premium]
        given += [cover.premium for cover in scenario.covers]
        for rated in self.parts:
            given += tariff_columns(rated.part.settings, table.names)
        given += [previous.column for _, previous in self.previous]
        given += [name for where in self.filters for name in where]
        for segment in segments_of(scenario):
            given += [getattr(segment.rule, key) for key in (*BOUNDS, "fixed")]
        given += cost_floor(scenario)
        return list(dict.fromkeys(self._column(n).name for n in given if isinstance(n, str)))

    @cached_property
    def previous(self) -> list[tuple[str, Previous]]:
        """Each column that ages in any cover, with the source of its previous level."""
        return [pair for rated in self.parts for pair in rated.previous.items()]

    @cached_property
    def bands(self) -> dict[str, Band]:
        return {
            name: band for name, band in self.priced.scenario.bands.items() if name in self.names
        }

    @cached_property
    def needs(self) -> Needs:
        return needs(self.priced.scenario, self.names)

    @cached_property
    def _tied_to_formulas(self) -> list[str]:
        calculated = list(self.needs.calculated)
        return [*calculated, *needs(self.priced.scenario, calculated).columns]

    def is_tied_to_formulas(self, name: str) -> bool:
        """Whether a made-up value in this column would make a calculated one untrue."""
        return find_name(name, self._tied_to_formulas) is not None

    @cached_property
    def _tariff_spellings(self) -> dict[str, Callable[[str], str | None]]:
        known: dict[str, dict[str, str]] = {}
        for rated, block in ((own, b) for own in self.parts for b in own.form.blocks):
            for level in rated.levels_of(block):
                for name, part in zip(block.columns, level_parts(block, level), strict=False):
                    known.setdefault(name, {}).setdefault(part, part)
        return {name: level_lookup(levels) for name, levels in known.items()}

    def spelt(self, name: str, level: str) -> str:
        column = self._column(name)
        at = column.levels.find(level)
        label = (level.strip() or BLANK) if at is None else column.levels.labels[at]
        in_tariff = self._tariff_spellings.get(column.name)
        return (in_tariff(label) if in_tariff else None) or label

    def other_spellings(self) -> dict[str, dict[str, str]]:
        """By column, the texts that differ from their level by more than case and outer spaces."""
        forms = [rated.form for rated in self.parts]
        names = [name for form in forms for block in form.blocks for name in block.columns]
        names += [
            node.column.text for form in forms for node in form.inputs if isinstance(node, Is)
        ]
        names += [name for where in self.filters for name in where if values_of(where[name])]
        levelled = {self._column(name): name for name in names}
        for name, previous in self.previous:
            if previous.band is None and self._column(name) in levelled:
                levelled.setdefault(self._column(previous.column), name)
        found = {}
        for column, factor in levelled.items():
            texts = column.labels if column.codes is not None else column.levels.labels
            pairs = ((text, self.spelt(factor, text)) for text in texts)
            if others := {a: b for a, b in pairs if exact_fold(a) != exact_fold(b)}:
                found[column.name] = others
        return found
