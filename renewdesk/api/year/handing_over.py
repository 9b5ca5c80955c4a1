"""Writes the hand-off of a decision or of an applied extract."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from renewdesk.analysis.handoff.contents import handoff_of
from renewdesk.analysis.monitoring.priced import Priced
from renewdesk.files.used_columns import pricing_scenario_of, used_columns
from renewdesk.model.progress import Progress, silent, stage
from renewdesk.report.handoff.folder import RULE_FILE, write_handoff


def hand_over(
    folder: Path, priced: Priced, inputs: Sequence[Path], progress: Progress = silent
) -> dict[str, Any]:
    """Returns the object that `renewdesk handoff --json` prints."""
    table = priced.problem.table
    others = used_columns(pricing_scenario_of(priced.scenario), table.names)
    handoff = handoff_of(priced, others, stage(progress, 0.0, 0.5))
    notes = write_handoff(folder, handoff, inputs, stage(progress, 0.5, 1.0))
    return {
        "policies": len(table),
        "effective": priced.scenario.report.effective,
        "files": [*(file.name for file in handoff.files), RULE_FILE],
        "warnings": [*handoff.warnings, *notes],
    }
