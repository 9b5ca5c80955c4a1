"""The files that a command depends on, none of which its output may replace."""

from argparse import Namespace
from contextlib import suppress
from pathlib import Path

from renewdesk.api.projects.storing import input_files
from renewdesk.files.disk.saving import check_target
from renewdesk.files.exported.sheets import exported_draft, open_export
from renewdesk.files.projects.project_file import is_project, read_project
from renewdesk.files.scenario_file import files_named, read_draft
from renewdesk.model.errors import Fault, InputError

_OUTPUTS = (("out", ".xlsx", "an Excel workbook"), ("pdf", ".pdf", "a PDF"))


def checked_inputs(arguments: Namespace) -> list[Path]:
    """The inputs. An output that cannot be written is rejected here, before any work."""
    scenarios = filter(None, [arguments.scenario, *getattr(arguments, "compare", ())])
    inputs = [arguments.table, *(path for _, path in getattr(arguments, "tables", ()))]
    for scenario in scenarios:
        inputs += [scenario, *files_named(read_draft(scenario))]
    saved = list(getattr(arguments, "decisions", ()))
    inputs += saved
    if not saved and (arguments.scenario is None or is_project(arguments.table)):
        saved = [arguments.table]
    for option, suffix, kind in _OUTPUTS:
        if (target := getattr(arguments, option, None)) is None:
            continue
        check_target(target, inputs)
        for path in saved if target.exists() else ():  # Only then is it worth reading twice.
            check_target(target, files_behind(path))
        suffixes = [suffix]
        if option == "out" and arguments.command in ("solve", "apply"):
            suffixes.append(".csv")
        if target.suffix.lower() not in suffixes:
            message = f"'{target.name}' would hold {kind}."
            raise InputError(Fault(message, f"End its name with {' or '.join(suffixes)}."))
    return inputs


def files_behind(saved: Path) -> list[Path]:
    """The files behind a project or an exported workbook."""
    with suppress(InputError):  # The command reports it on opening the file.
        if is_project(saved):
            return list(input_files(read_project(saved).project))
        return files_named(exported_draft(open_export(saved, "")))
    return []
