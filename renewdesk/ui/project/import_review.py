"""How the project asks the window for an import preview."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol, TypeAlias

from renewdesk.api.projects.importing import Preview, Purpose
from renewdesk.api.projects.matching import Expected
from renewdesk.files.projects.project import Project
from renewdesk.files.reading import Source
from renewdesk.model.tables.table import Table


@dataclass
class NewTable:
    """A further table being added. The preview fills in its name."""

    portfolio: Table
    taken: Sequence[str]
    name: str = ""


# What an extract should hold, the project that prices are matched to, or a table to be named.
Against: TypeAlias = Expected | Project | NewTable | None


class ImportReview(Protocol):
    """Shows how a file is read under these `[portfolio]` settings, and calls back if accepted."""

    def __call__(
        self,
        file: Path | Source,
        settings: Mapping[str, Any],
        accept: Callable[[Preview], None],
        purpose: Purpose,
        against: Against = None,
    ) -> None: ...
