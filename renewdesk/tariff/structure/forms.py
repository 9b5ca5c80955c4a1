"""The plain forms of a tariff: tables of multipliers, and a formula.

The fits work on a tariff's *position*, its vector of decision variables: the logarithms of the
multipliers, or a formula's own coefficients.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from renewdesk.formulas.evaluation import Value, evaluate
from renewdesk.formulas.excel_text import excel_text
from renewdesk.formulas.parser import Call, Node, walk
from renewdesk.model.arrays import Floats, Ints, Mask, spread
from renewdesk.model.wording import first_few
from renewdesk.tariff.structure.jacobian import Block, Jacobian


@dataclass(frozen=True, eq=False)
class TariffForm(ABC):
    """Maps coefficients to a tariff. Callers use these methods, and never test the subclass."""

    label: ClassVar[str]  # Of `core`, in the Calculator.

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

    @abstractmethod
    def excel_formula(self, coefficients: Sequence[str], inputs: Mapping[Node, str]) -> str:
        """`core` in Excel, given the cell of each block's coefficient and of each of `inputs`."""

    @property
    def multiplicative(self) -> bool:
        """Whether all coefficients are multipliers, and so above 0."""
        return False

    def in_logs(self, size: int) -> Mask:
        """For each of its `size` coefficients, whether its position is its logarithm."""
        return np.full(size, self.multiplicative)

    def take(self, rows: Ints) -> "TariffForm":
        blocks = (b if b.codes is None else replace(b, codes=b.codes[rows]) for b in self.blocks)
        return replace(self, blocks=tuple(blocks), policies=len(rows))

    def shares(self, values: Floats) -> Floats | None:
        """Each cover's share of the rated premium; None where no coefficient changes them."""
        return None

    def share_jacobian(self, values: Floats, cover: int) -> Jacobian:
        """The derivatives of one cover's share in the position."""
        return Jacobian(self.blocks, 0.0, [None] * len(self.blocks))

    @property
    def inputs(self) -> Mapping[Node, Floats]:
        """The numeric columns and level indicators that it reads, besides its blocks."""
        return {}

    @property
    def bases(self) -> Ints:
        """The positions of the overall multipliers."""
        return np.zeros(0, dtype=np.intp)

    @property
    def has_base(self) -> bool:
        """Whether one multiplier, the first coefficient, scales every premium."""
        return len(self.bases) > 0

    @property
    def is_log_linear(self) -> bool:
        """Whether the logarithm of the tariff is linear in the position."""
        return False

    def is_case_sensitive(self, block: Block) -> bool:
        """Whether the block is known only under its exact name."""
        return False

    def levelled(self, values: Floats, target: Floats) -> Floats:
        """With any Base moved so that the tariff is near these premiums."""
        return values.copy()

    def by_base(self, values: Floats) -> Callable[[float], Floats]:
        """Each policy's tariff as a function of Base, with the other coefficients fixed."""
        return lambda base: self.tariff(np.append(base, values[1:]))

    def position(self, values: Floats) -> Floats:
        return values

    def values(self, position: Floats) -> Floats:
        return position

    @property
    def has_kinks(self) -> bool:
        return False

    @property
    def is_adjusted(self) -> bool:
        """Whether it has a fee, a minimum or a maximum."""
        return bool(self.fee or np.isfinite(self.minimum) or np.isfinite(self.maximum))

    def finish(self, core: Floats) -> Floats:
        if not self.is_adjusted:
            return core
        return np.asarray(np.clip(core + self.fee, self.minimum, self.maximum))

    def tariff(self, values: Floats, softness: float = 0.0) -> Floats:
        return self.finish(self.core(values, softness))

    def linearised(self, values: Floats, softness: float = 0.0) -> tuple[Floats, Jacobian]:
        """Each policy's tariff, and its derivatives in the position."""
        core, jacobian = self._core_jacobian(values, softness)
        tariff = self.finish(core)
        if self.is_adjusted:
            jacobian = jacobian.scaled(1.0 * (tariff == core + self.fee))
        return tariff, jacobian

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

    label = "Product"

    @property
    def multiplicative(self) -> bool:
        return True

    @property
    def bases(self) -> Ints:
        return np.zeros(1, dtype=np.intp)

    @property
    def is_log_linear(self) -> bool:
        return not self.is_adjusted

    def levelled(self, values: Floats, target: Floats) -> Floats:
        return np.append(values[0] * np.median(target / (self.core(values) + self.fee)), values[1:])

    def by_base(self, values: Floats) -> Callable[[float], Floats]:
        product = self._product(values)
        return lambda base: self.finish(product * base)

    def excel_formula(self, coefficients: Sequence[str], inputs: Mapping[Node, str]) -> str:
        return f"PRODUCT({coefficients[0]}:{coefficients[-1]})"

    @cached_property
    def _last_product(self) -> dict[bytes, Floats]:
        """The searches try many Bases, and then the derivatives, with the same tables."""
        return {}

    def _product(self, values: Floats) -> Floats:
        key = values[1:].tobytes()
        if (product := self._last_product.get(key)) is None:
            product = np.ones(self.policies)
            with np.errstate(over="ignore", invalid="ignore"):
                for block in self.blocks[1:]:
                    product *= block.pick(values)
            self._last_product.clear()
            self._last_product[key] = product
        return product

    def core(self, values: Floats, softness: float = 0.0) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            return np.asarray(self._product(values) * values[0])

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

    label = "Formula"

    def take(self, rows: Ints) -> "TariffForm":
        data = {node: numbers[rows] for node, numbers in self.data.items()}
        return TariffForm.take(replace(self, data=data), rows)

    @property
    def inputs(self) -> Mapping[Node, Floats]:
        return self.data

    def is_case_sensitive(self, block: Block) -> bool:
        return block.codes is None  # A named coefficient: M0 is not m0.

    def excel_formula(self, coefficients: Sequence[str], inputs: Mapping[Node, str]) -> str:
        references = {node: coefficients[at] for node, at in self.block_of.items()}
        return excel_text(self.tree, {**inputs, **references})

    @property
    def has_kinks(self) -> bool:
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
        # An infinite slope, as of a square root at 0, gives no usable direction.
        slopes = [np.where(np.abs(slope) < 1e100, slope, 0.0) for slope in slopes]
        return spread(core, self.policies), Jacobian(self.blocks, 1.0, slopes)
