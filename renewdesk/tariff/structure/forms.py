"""The two forms of a tariff: tables of multipliers, and a formula.

Fits move a tariff's position: the logarithms of multipliers, or a formula's own coefficients.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from renewdesk.formulas.evaluation import Value, evaluate
from renewdesk.formulas.parser import Call, Node, walk
from renewdesk.model.arrays import Floats, Mask, spread
from renewdesk.model.wording import first_few
from renewdesk.tariff.structure.jacobian import Block, Jacobian


@dataclass(frozen=True, eq=False)
class TariffForm(ABC):
    blocks: tuple[Block, ...]
    policies: int
    fee: float
    minimum: float  # −∞ and ∞ where there is none.
    maximum: float

    @abstractmethod
    def core(self, values: Floats, softness: float = 0.0) -> Floats:
        """Each policy's tariff before the fee, the minimum and the maximum."""

    @abstractmethod
    def _core_jacobian(self, values: Floats, softness: float) -> tuple[Floats, Jacobian]: ...

    def position(self, values: Floats) -> Floats:
        return values

    def values(self, position: Floats) -> Floats:
        return position

    @property
    def has_corners(self) -> bool:
        return False

    def finish(self, core: Floats) -> Floats:
        return np.asarray(np.clip(core + self.fee, self.minimum, self.maximum))

    def tariff(self, values: Floats, softness: float = 0.0) -> Floats:
        return self.finish(self.core(values, softness))

    def linearised(self, values: Floats, softness: float = 0.0) -> tuple[Floats, Jacobian]:
        """Each policy's tariff, and its derivatives in the position."""
        core, jacobian = self._core_jacobian(values, softness)
        tariff = self.finish(core)
        return tariff, jacobian.scaled(1.0 * (tariff == core + self.fee))

    def log_jacobian(self, values: Floats) -> Jacobian:
        tariff, jacobian = self.linearised(values)
        return jacobian.scaled(1 / np.where(tariff > 0, tariff, np.inf))

    def block_at(self, place: int) -> Block:
        return next(block for block in self.blocks if place < block.span.stop)

    def names(self, chosen: Mask, most: int = 8) -> str:
        """These coefficients, listed for a message."""
        every = [(block.name, level) for block in self.blocks for level in block.levels]
        picked = [every[at] for at in np.flatnonzero(chosen)]
        shown = [f"'{name}'" if level is None else f"'{name}: {level}'" for name, level in picked]
        return first_few(shown, most, ", ")


@dataclass(frozen=True, eq=False)
class Tables(TariffForm):
    """Base, which is the first block, times one multiplier from each table."""

    def product(self, values: Floats) -> Floats:
        product = np.ones(self.policies)
        with np.errstate(over="ignore", invalid="ignore"):
            for block in self.blocks[1:]:
                product *= block.pick(values)
        return product

    def core(self, values: Floats, softness: float = 0.0) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            return np.asarray(self.product(values) * values[0])

    def _core_jacobian(self, values: Floats, softness: float) -> tuple[Floats, Jacobian]:
        core = self.core(values)
        return core, Jacobian(self.blocks, core, [None] * len(self.blocks))

    def position(self, values: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(values, 0))

    def values(self, position: Floats) -> Floats:
        return np.exp(np.clip(position, -200, 200))


@dataclass(frozen=True, eq=False)
class Formula(TariffForm):
    tree: Node
    block_of: Mapping[Node, int]  # For the tree's coefficients and tables.
    data: Mapping[Node, Floats]  # For its columns and its tests of levels.

    @property
    def has_corners(self) -> bool:
        calls = (node for node in walk(self.tree) if isinstance(node, Call))
        return any(call.function in ("MIN", "MAX") for call in calls)

    def _evaluate(self, values: Floats, softness: float, with_slopes: bool) -> Value:
        def leaf(node: Node) -> Value:
            if node in self.data:
                return Value(self.data[node], {})
            at = self.block_of[node]
            return Value(self.blocks[at].pick(values), {at: np.ones(())} if with_slopes else {})

        return evaluate(self.tree, leaf, softness)

    def core(self, values: Floats, softness: float = 0.0) -> Floats:
        return spread(self._evaluate(values, softness, with_slopes=False).value, self.policies)

    def _core_jacobian(self, values: Floats, softness: float) -> tuple[Floats, Jacobian]:
        core, found = self._evaluate(values, softness, with_slopes=True)
        slopes = [found.get(at, np.zeros(())) for at in range(len(self.blocks))]
        # An endless slope, as of a square root at 0, gives no direction to move in.
        slopes = [np.where(np.abs(slope) < 1e100, slope, 0.0) for slope in slopes]
        return spread(core, self.policies), Jacobian(self.blocks, 1.0, slopes)
