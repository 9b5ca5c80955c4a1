"""Renewal pricing for tariff actuaries.

The names in `__all__` are the whole Python interface. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from renewdesk.version import __version__

if TYPE_CHECKING:
    from renewdesk.api.python_interface import apply, backtest, frontier, solve, suggest
    from renewdesk.model.errors import InputError

__all__ = ["InputError", "__version__", "apply", "backtest", "frontier", "solve", "suggest"]

_HOMES = {
    "solve": "api.python_interface",
    "frontier": "api.python_interface",
    "apply": "api.python_interface",
    "backtest": "api.python_interface",
    "suggest": "api.python_interface",
    "InputError": "model.errors",
}


def __getattr__(name: str) -> object:
    # Imported on first use, so that the window can appear before SciPy and pandas load.
    if name not in _HOMES:
        raise AttributeError(f"module 'renewdesk' has no attribute {name!r}")
    return getattr(import_module(f"renewdesk.{_HOMES[name]}"), name)
