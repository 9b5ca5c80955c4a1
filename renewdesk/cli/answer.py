"""What a batch command has to print."""

from dataclasses import dataclass, field
from typing import Any

from renewdesk.analysis.exhibits.exhibit import Exhibit


@dataclass
class Answer:
    summary: dict[str, Any]
    shown: list[Exhibit | str] = field(default_factory=list)
    found: bool = True  # Whether there are prices that meet the limits.
    differs: bool = False  # Whether a reconciliation found differences.
