"""One reader for portfolios, histories, renewal tables, tariffs and pasted cells.

A file's bytes become a `Source`, each sheet a `Grid` of raw cells, and a grid a `Table`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from renewdesk.files.reading.cells.grid import Area, Grid, SheetInfo
    from renewdesk.files.reading.cells.roles import guess_roles
    from renewdesk.files.reading.formats.delimited import pasted_grid
    from renewdesk.files.reading.formats.source import Source, open_source
    from renewdesk.files.reading.sheets import read_grid, read_table
    from renewdesk.files.reading.tables import Reading, grid_table
    from renewdesk.scenario.sections.reading import ColumnOptions, ReadOptions

__all__ = [
    "Area",
    "ColumnOptions",
    "Grid",
    "ReadOptions",
    "Reading",
    "SheetInfo",
    "Source",
    "grid_table",
    "guess_roles",
    "open_source",
    "pasted_grid",
    "read_grid",
    "read_table",
]

_HOMES = {
    name: home
    for home, names in {
        "files.reading.formats.delimited": ["pasted_grid"],
        "files.reading.cells.grid": ["Area", "Grid", "SheetInfo"],
        "files.reading.cells.roles": ["guess_roles"],
        "files.reading.sheets": ["read_grid", "read_table"],
        "files.reading.formats.source": ["Source", "open_source"],
        "files.reading.tables": ["Reading", "grid_table"],
        "scenario.sections.reading": ["ColumnOptions", "ReadOptions"],
    }.items()
    for name in names
}


def __getattr__(name: str) -> object:
    # Imported on first use, so that the window's fields can use `numbers` without the rest.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"renewdesk.{_HOMES[name]}"), name)
