"""The command line: `main` is the entry point of every launcher."""

from renewdesk.cli.entry import main

__all__ = ["main"]
