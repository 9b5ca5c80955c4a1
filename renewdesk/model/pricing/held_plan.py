"""The numbers of a plan that is held: they stay as they are, whatever a new solve would give."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError

from renewdesk.model.arrays import Floats
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.packing import packed, unpacked

NamedCoefficient: TypeAlias = tuple[str, str | None, float, float]  # Factor, level, current, new.


class _Record(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    portfolio: str
    individual: str | None
    by_tariff: str | None
    coefficients: tuple[NamedCoefficient, ...]
    shadow_prices: dict[str, float]


def fingerprint(numbers: Floats) -> str:
    """In single precision, so that it survives a spreadsheet's 15 digits."""
    return hashlib.sha256(numbers.astype("<f4").tobytes()).hexdigest()


@dataclass(frozen=True, eq=False)
class HeldPlan:
    portfolio: str  # The fingerprint of its current premiums.
    individual: Floats | None  # None if only a tariff met the limits.
    by_tariff: Floats | None
    coefficients: tuple[NamedCoefficient, ...]
    shadow_prices: Mapping[str, float]  # By the limit's name. They price new policies.

    @cached_property
    def sha256(self) -> str:
        values = [f"{factor} {level} {new:.9g}" for factor, level, _, new in self.coefficients]
        digest = hashlib.sha256(json.dumps([self.portfolio, values]).encode())
        for premium in (self.individual, self.by_tariff):
            digest.update(b"-" if premium is None else premium.round(4).astype("<f8").tobytes())
        return digest.hexdigest()

    def to_record(self) -> dict[str, Any]:
        return {
            "portfolio": self.portfolio,
            "individual": None if self.individual is None else packed(self.individual),
            "by_tariff": None if self.by_tariff is None else packed(self.by_tariff),
            "coefficients": self.coefficients,
            "shadow_prices": dict(self.shadow_prices),
        }

    @classmethod
    def from_record(cls, given: object) -> "HeldPlan":
        fault = Fault("The saved prices of a held plan are damaged.", "Open an earlier copy.")
        try:
            record = _Record.model_validate(given)
            texts = record.individual, record.by_tariff
            individual, by_tariff = (None if t is None else unpacked(t).copy() for t in texts)
        except (ValidationError, ValueError):
            raise InputError(fault) from None
        for premium in (individual, by_tariff):
            if premium is not None and not np.all((premium > 0) & (premium < np.inf)):
                raise InputError(fault)
        return cls(
            record.portfolio, individual, by_tariff, record.coefficients, record.shadow_prices
        )
