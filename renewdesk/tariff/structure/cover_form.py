"""The third form of a tariff: a sum of covers, each with a form of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from renewdesk.formulas.parser import Node
from renewdesk.model.arrays import Floats, Ints, Mask
from renewdesk.model.pricing.covers import shares_of
from renewdesk.scenario.covers import qualified
from renewdesk.tariff.structure.forms import TariffForm
from renewdesk.tariff.structure.jacobian import Block, Jacobian


class CoverPart(NamedTuple):
    cover: str
    position: int  # Among the scenario's covers.
    form: TariffForm  # On all policies, with its coefficients counted from 0.
    span: slice  # Where those lie among all coefficients.
    weight: Floats  # Turns its tariff into its premium; 0 where the cover is not bought.

    @property
    def blocks(self) -> list[Block]:
        return [
            replace(own, name=qualified(self.cover, own.name), first=own.first + self.span.start)
            for own in self.form.blocks
        ]

    def premium(self, values: Floats, softness: float = 0.0) -> Floats:
        return self.weight * self.form.tariff(values[self.span], softness)


@dataclass(frozen=True, eq=False)
class Covers(TariffForm):
    """Its tariff is the uncapped premium itself: the rest, plus each cover's premium."""

    parts: tuple[CoverPart, ...]
    rest: Floats
    count: int  # Of the scenario's covers, with or without a tariff.

    label = "Sum of the covers"

    @classmethod
    def of(cls, parts: Sequence[CoverPart], rest: Floats, count: int) -> "Covers":
        blocks = tuple(block for part in parts for block in part.blocks)
        return cls(blocks, len(rest), 0.0, -np.inf, np.inf, tuple(parts), rest, count)

    @property
    def multiplicative(self) -> bool:
        return all(part.form.multiplicative for part in self.parts)

    @property
    def bases(self) -> Ints:
        return np.concatenate([part.form.bases + part.span.start for part in self.parts])

    @property
    def has_base(self) -> bool:
        return False

    @property
    def has_kinks(self) -> bool:
        return any(part.form.has_kinks for part in self.parts)

    def is_case_sensitive(self, block: Block) -> bool:
        return block.codes is None and block.first not in self.bases

    def excel_formula(self, coefficients: Sequence[str], inputs: Mapping[Node, str]) -> str:
        raise NotImplementedError("Each cover has a formula of its own.")

    def levelled(self, values: Floats, target: Floats) -> Floats:
        rated, values = self.core(values) - self.rest, values.copy()
        ratio = np.median((target - self.rest)[rated > 0] / rated[rated > 0])
        values[self.bases] *= max(float(ratio), 0.1)
        return values

    def position(self, values: Floats) -> Floats:
        return np.concatenate([part.form.position(values[part.span]) for part in self.parts])

    def values(self, position: Floats) -> Floats:
        return np.concatenate([part.form.values(position[part.span]) for part in self.parts])

    def in_logs(self, size: int) -> Mask:
        return np.concatenate([p.form.in_logs(p.span.stop - p.span.start) for p in self.parts])

    def core(self, values: Floats, softness: float = 0.0) -> Floats:
        total = self.rest.copy()
        for part in self.parts:
            total += part.premium(values, softness)
        return total

    def _core_jacobian(self, values: Floats, softness: float) -> tuple[Floats, Jacobian]:
        total, slopes = self.rest.copy(), list[Floats | None]()
        for part in self.parts:
            tariff, own = part.form.linearised(values[part.span], softness)
            total += part.weight * tariff
            common = part.weight * own.common
            slopes += [common if slope is None else common * slope for slope in own.slopes]
        return total, Jacobian(self.blocks, 1.0, slopes)

    def shares(self, values: Floats) -> Floats:
        premiums = np.zeros((self.count, self.policies))
        for part in self.parts:
            premiums[part.position] = part.premium(values)
        return shares_of(premiums)

    def share_jacobian(self, values: Floats, cover: int) -> Jacobian:
        total, jacobian = self._core_jacobian(values, 0.0)
        share, rated = self.shares(values)[cover], total - self.rest
        own = [part.position == cover for part in self.parts for _ in part.form.blocks]
        pairs = zip(own, jacobian.slopes, strict=True)
        scaled = [(is_own - share) * slope for is_own, slope in pairs if slope is not None]
        return Jacobian(self.blocks, 1 / np.where(rated > 0, rated, np.inf), scaled)
