"""Reads the arguments and starts a command or the window. It imports nothing heavy."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from renewdesk.cli.streams import prepare_streams, print_line
from renewdesk.cli.year_arguments import YEAR_PURPOSES, add_year_commands, year_misuse
from renewdesk.error_log import log_error
from renewdesk.model.errors import InputError
from renewdesk.version import __version__

DONE, INTERNAL_ERROR, BAD_INPUT, NO_PRICES, DIFFERENCES = 0, 1, 2, 3, 4
_COMMANDS = {
    "solve": "find each policy's best premium",
    "frontier": "trace the objective across one limit's range",
    "estimate": "estimate renewal curves from past offers",
    "cost": "estimate and project the cost, and indicate the change it calls for",
    "refit": "fit the tariff's coefficients to a column",
    "suggest": "rank what the tariff is missing",
    "template": "write a workbook in which to enter today's tariff",
}
_STORED = ("solve", "frontier", "suggest", "cost")  # These also take a file with its own scenario.


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "renewdesk",
        usage="renewdesk [FILE] | renewdesk COMMAND ...",
        description="Renewal pricing. With no command it opens the window, on FILE if given.",
    )
    parser.add_argument("--version", action="version", version=f"RenewDesk {__version__}")
    commands = parser.add_subparsers(dest="command", prog="renewdesk", metavar="COMMAND")
    for name, purpose in _COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=f"{purpose.capitalize()}.")
        command.add_argument(
            "table", type=Path, metavar="HISTORY" if name == "estimate" else "PORTFOLIO"
        )
        command.add_argument(
            "--scenario", type=Path, required=name not in _STORED, metavar="S.toml"
        )
        if name in _STORED:
            command.epilog = (
                "PORTFOLIO may be a project or an exported workbook, with no --scenario."
            )
            command.add_argument(
                "--name", metavar="SCENARIO", help="which of a project's scenarios"
            )
            command.add_argument(
                "--take-edits",
                action="store_true",
                help="use the premiums and coefficients that were edited in an exported workbook",
            )
        command.add_argument("--json", action="store_true", help="print one JSON object")
        if name in ("solve", "refit", "template"):
            command.add_argument(
                "--out",
                type=Path,
                required=name == "template",
                metavar="R.xlsx",
                help="the workbook to write"
                + (", or its policies as .csv" if name == "solve" else ""),
            )
    solve, frontier, refit = (commands.choices[name] for name in ("solve", "frontier", "refit"))
    solve.add_argument(
        "--compare",
        type=Path,
        nargs="+",
        default=[],
        metavar="OTHER.toml",
        help="scenarios to compare it with in the pack",
    )
    solve.add_argument(
        "--hold", action="store_true", help="with --take-edits: change those, and nothing else"
    )
    solve.add_argument("--pdf", type=Path, metavar="R.pdf", help="the PDF to write")
    solve.add_argument("--no-frontier", action="store_true", help="leave it out of the pack")
    solve.add_argument("--methods", action="store_true", help="also compare the five methods")
    frontier.add_argument("--points", type=int, help="50 by default, or 8 a side with --against")
    frontier.add_argument("--limit", type=int, default=1, help="which limit moves, from 1")
    frontier.add_argument(
        "--against", type=int, metavar="LIMIT", help="a second limit that moves, for a map of both"
    )
    frontier.add_argument(
        "--risk", action="store_true", help="volume against its standard deviation"
    )
    frontier.add_argument(
        "--marks", action="store_true", help="also mark today's and this scenario's premiums"
    )
    refit.add_argument("--target", required=True, metavar="COLUMN")
    add_year_commands(commands.add_parser)
    check = commands.add_parser("self-test", help="drive the window on the bundled example")
    check.add_argument(
        "--screenshots", type=Path, metavar="DIR", help="save a picture of each view"
    )
    return parser


def _misuse(arguments: argparse.Namespace) -> str:
    project = arguments.table.suffix.lower() == ".renewdesk"
    out = getattr(arguments, "out", None)
    has_workbook = out is not None and out.suffix.lower() != ".csv"
    if arguments.command == "solve" and arguments.compare and not (has_workbook or arguments.pdf):
        return "--compare fills a part of the pack, so it needs --out R.xlsx or --pdf"
    if arguments.name is not None and (arguments.scenario or not project):
        return "--name chooses among a project's own scenarios"
    if arguments.take_edits and (arguments.scenario or project):
        return "--take-edits is for an exported workbook, without --scenario"
    if getattr(arguments, "hold", False) and not arguments.take_edits:
        return "--hold amends a workbook by its edits, so it needs --take-edits"
    return ""


def _dispatch(argv: list[str]) -> int:
    first = argv[0] if argv else ""
    is_file = (
        len(argv) == 1
        and not first.startswith("-")
        and first not in (*_COMMANDS, *YEAR_PURPOSES, "self-test")
    )
    if not argv or (is_file and (Path(first).exists() or Path(first).suffix)):
        from renewdesk.ui.start import open_window

        return open_window(Path(first) if argv else None)
    parser = _parser()
    arguments = parser.parse_args(argv)
    if arguments.command is None:
        parser.error("give a command")
    if arguments.command in _STORED and (misuse := _misuse(arguments)):
        parser.error(misuse)
    if arguments.command in YEAR_PURPOSES and (misuse := year_misuse(arguments)):
        parser.error(misuse)
    if arguments.command == "self-test":
        from renewdesk.ui.self_test import self_test

        return self_test(arguments.screenshots)
    from renewdesk.cli.commands import run_command

    answer = run_command(arguments)
    return DIFFERENCES if answer.differs else DONE if answer.found else NO_PRICES


def _report_error(message: str) -> None:
    print(message, file=sys.stderr)
    # After a double-click there is no console, and Qt may be the very thing that failed to load.
    if sys.platform == "win32" and sys.__stderr__ is None and len(sys.argv) == 1:
        import ctypes

        error_icon = 0x10
        ctypes.windll.user32.MessageBoxW(None, message, "RenewDesk", error_icon)


def main(argv: Sequence[str] | None = None) -> int:
    prepare_streams()
    # Our matrices are small: more BLAS threads only compete with the window for a busy processor.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        return _dispatch(list(sys.argv[1:] if argv is None else argv))
    except InputError as error:
        print_line(error.listing(), sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
        return 130
    except SystemExit:
        raise
    except BaseException as error:  # A panic in a Rust library is not an Exception.
        _report_error(log_error(error))
        return INTERNAL_ERROR
