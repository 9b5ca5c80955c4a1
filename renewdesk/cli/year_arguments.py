"""The arguments of the commands that start from an approved decision."""

import argparse
from collections.abc import Callable
from pathlib import Path

YEAR_PURPOSES = {
    "apply": ("PORTFOLIO", "price another extract by an approved decision"),
    "handoff": ("DECISION", "write the premiums, tariff, rule and test cases for IT"),
    "reconcile": ("ENGINE", "compare a rating engine's premiums with the approved ones"),
    "backtest": ("OUTCOMES", "compare actual renewals with what a decision expected"),
}


def _value_and_meaning(text: str) -> tuple[str, str]:
    value, sign, meaning = text.rpartition("=")
    if not sign:
        raise argparse.ArgumentTypeError(f'give it a meaning, as in "{text}=lapsed"')
    return value, meaning


def _name_and_file(text: str) -> tuple[str, Path]:
    name, sign, file = text.partition("=")
    if not (name.strip() and sign and file):
        raise argparse.ArgumentTypeError("give a name and a file, as in claims=claims.csv")
    return name.strip(), Path(file)


def _add_decision(command: argparse.ArgumentParser, purpose: str) -> None:
    command.add_argument(
        "--decision",
        dest="decisions",
        type=Path,
        action="append",
        required=True,
        metavar="R.xlsx",
        help=purpose,
    )


def _add_outcomes(command: argparse.ArgumentParser) -> None:
    outcome = command.add_mutually_exclusive_group(required=True)
    outcome.add_argument("--renewed", metavar="COLUMN", help="where 1, yes or TRUE is a renewal")
    outcome.add_argument("--lapsed", metavar="COLUMN", help="where 1, yes or TRUE is a lapse")
    command.add_argument("--charged", metavar="COLUMN", help="the premium really charged")
    command.add_argument(
        "--outcome",
        type=_value_and_meaning,
        action="append",
        default=[],
        metavar="VALUE=MEANING",
        help="what a value of that column means: renewed, lapsed or open; may be repeated",
    )


def add_year_commands(add: Callable[..., argparse.ArgumentParser]) -> None:
    commands = {}
    for name, (table, purpose) in YEAR_PURPOSES.items():
        commands[name] = command = add(
            name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}."
        )
        command.add_argument("table", type=Path, metavar=table)
        command.add_argument("--name", metavar="SCENARIO", help="which of a project's scenarios")
        command.add_argument("--json", action="store_true", help="print one JSON object")
        command.set_defaults(scenario=None)
    apply, handoff, reconcile, backtest = commands.values()
    _add_decision(apply, "an exported workbook or a project")
    _add_decision(reconcile, "an exported or applied workbook, or a project")
    _add_decision(backtest, "an exported or applied workbook, or a project; may be repeated")
    apply.add_argument(
        "--out", type=Path, metavar="A.xlsx", help="the workbook, or its policies as .csv"
    )
    backtest.add_argument("--out", type=Path, metavar="B.xlsx", help="the workbook to write")
    handoff.epilog = "DECISION is an exported or applied workbook, or a project."
    handoff.add_argument("--out", type=Path, required=True, metavar="FOLDER", help="where to write")
    reconcile.add_argument(
        "--premium", required=True, metavar="COLUMN", help="the engine's premium"
    )
    _add_outcomes(backtest)
    for command in (reconcile, backtest):
        command.add_argument(
            "--id", metavar="COLUMN", help="the ids, if not named as in the decision"
        )
    for command in (apply, backtest):
        command.add_argument(
            "--table",
            dest="tables",
            type=_name_and_file,
            action="append",
            default=[],
            metavar="NAME=FILE",
            help="a file in place of one of the decision's tables; may be repeated",
        )


def year_misuse(arguments: argparse.Namespace) -> str:
    decisions = getattr(arguments, "decisions", [arguments.table])
    names = [name.casefold() for name, _ in getattr(arguments, "tables", ())]
    if len(decisions) > 1 and arguments.command != "backtest":
        return f"{arguments.command} takes one --decision"
    if arguments.name and not any(path.suffix.lower() == ".renewdesk" for path in decisions):
        return "--name chooses among a project's own scenarios"
    return "--table names one table twice" if len(set(names)) < len(names) else ""
