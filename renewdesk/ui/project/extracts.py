"""What came of applying a plan to another extract. It is kept until the project is closed."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from renewdesk.analysis.monitoring.applied import Applied
from renewdesk.model.errors import Fault


class PricedExtract(NamedTuple):
    applied: Applied
    export: Callable[[], None]


class RejectedExtract(NamedTuple):
    text: str
    faults: Sequence[Fault]
