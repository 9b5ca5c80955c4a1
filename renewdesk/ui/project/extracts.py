"""What Monitor shows besides the project's extracts and outcomes. None of it is saved."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from renewdesk.model.errors import Fault
from renewdesk.model.tables.table import Table


class RejectedExtract(NamedTuple):
    text: str
    faults: Sequence[Fault]


@dataclass
class EngineOutput:
    table: Table
    ids: str | None = None  # None until it is guessed or chosen, like `premium`.
    premium: str | None = None


@dataclass
class MonitorState:
    shown: str = ""  # The name of the extract on show; by default the last.
    rejected: RejectedExtract | None = None  # If the last attempt to apply failed.
    engine: EngineOutput | None = None
