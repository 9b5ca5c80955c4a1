"""An axis with round ticks that covers some figures, and its labels."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from renewdesk.analysis.exhibits.exhibit import Style

_PERCENTAGES = ("rate", "change", "or_more", "or_less", "points")
_SIGNED = ("change", "or_more", "or_less", "points")
_MOST_STEPS = 6
# The least that an axis spans, so that a difference in the last digit shown cannot fill a chart.
_LEAST_SPANS = {"count": 1.0, "more": 1.0, "money": 1.0, "gain": 1.0, "premium": 1.0, "times": 0.5}
_LEAST_SPAN, _LEAST_SHARE = 0.002, 2e-4


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    step: float
    style: Style

    @property
    def decimals(self) -> int:
        return _decimals(self.step * (100 if self.style in _PERCENTAGES else 1))

    @property
    def ticks(self) -> list[float]:
        steps = round((self.high - self.low) / self.step)
        return [self.low + at * self.step for at in range(steps + 1)]

    def label(self, tick: float) -> str:
        size, suffix = 1.0, "×" if self.style == "times" else ""
        largest = max(-self.low, self.high)
        if self.style in _PERCENTAGES:
            size, suffix = 0.01, " pts" if self.style == "points" else "%"
        elif self.step >= 1e7 and largest >= 1e9:
            size, suffix = 1e9, " bn"
        elif self.step >= 1e4 and largest >= 1e6:
            size, suffix = 1e6, " m"
        number = tick / size if abs(tick) > self.step / 1e6 else 0.0
        sign = "+" if self.style in _SIGNED and number else ""
        return f"{number:{sign},.{_decimals(self.step / size)}f}{suffix}".replace("-", "−")


def _decimals(step: float) -> int:
    return max(0, -math.floor(math.log10(step) + 1e-9))


def axis_over(values: Sequence[float], style: Style, from_zero: bool = False) -> Axis:
    values = [*values, 0.0] if from_zero else values
    low, high = min(values), max(values)
    least = max(_LEAST_SPANS.get(style, _LEAST_SPAN), _LEAST_SHARE * max(-low, high))
    if (missing := least - (high - low)) > 0:
        below = 0.0 if low == 0 else missing if high == 0 else missing / 2
        low, high = low - below, high + missing - below
    power = 10.0 ** math.floor(math.log10((high - low) / _MOST_STEPS))
    step = next(n * power for n in (1, 2, 5, 10, 20) if (high - low) / (n * power) <= _MOST_STEPS)
    if style in ("count", "more"):
        step = max(step, 1.0)
    ends = math.floor(low / step + 1e-9) * step, math.ceil(high / step - 1e-9) * step
    return Axis(*ends, step, style)


def short_band(label: str) -> str:
    """A band's label shortened for an axis: "30 to under 60" becomes "30–60"."""
    label = re.sub(r"^(\S+) to under (\S+)$", r"\1–\2", label)
    return re.sub(r"^under (\S+)$", r"< \1", re.sub(r"^(\S+) and over$", r"≥ \1", label))
