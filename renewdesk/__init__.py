"""Renewal pricing for tariff actuaries.

The names in `__all__` are the whole Python interface. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from renewdesk.version import __version__

if TYPE_CHECKING:
    from renewdesk.api.frames import apply, backtest, frontier, solve, suggest
    from renewdesk.model.errors import InputError

__all__ = ["InputError", "__version__", "apply", "backtest", "frontier", "solve", "suggest"]

_HOMES = {
    "solve": "api.frames",
    "frontier": "api.frames",
    "apply": "api.frames",
    "backtest": "api.frames",
    "suggest": "api.frames",
    "InputError": "model.errors",
}


def __getattr__(name: str) -> object:
    # Imported on first use, so that the window can appear before SciPy and pandas load.
    if name not in _HOMES:
        raise AttributeError(f"module 'renewdesk' has no attribute {name!r}")
    return getattr(import_module(f"renewdesk.{_HOMES[name]}"), name)
