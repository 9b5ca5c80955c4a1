"""The Python interface: a pandas DataFrame in, a result out."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from renewdesk.analysis.result import Result
from renewdesk.api.frontiers import point_list, trace_frontier
from renewdesk.api.loading import load_history, used_columns
from renewdesk.api.running import prepare, run
from renewdesk.files.frames import table_from_frame
from renewdesk.files.scenario_file import read_draft
from renewdesk.model.table import Table
from renewdesk.scenario.parsing import parse_scenario
from renewdesk.scenario.schema import Scenario


def _inputs(
    frame: pd.DataFrame, given: Mapping[str, Any] | str | PathLike[str]
) -> tuple[Table, Scenario, Table | None]:
    scenario = parse_scenario(given if isinstance(given, Mapping) else read_draft(Path(given)))
    # An estimate looks through the unused columns for what might explain a wrong sign.
    everything = scenario.renewal.estimate is not None
    wanted = None if everything else used_columns(scenario, [str(name) for name in frame.columns])
    return table_from_frame(frame, wanted), scenario, load_history(scenario, None)


def solve(frame: pd.DataFrame, scenario: Mapping[str, Any] | str | PathLike[str]) -> Result:
    """Each policy's best premium under a scenario: a dict shaped like the TOML file, or its path.

    The result has `status`, `new_premium` and `summary()`. Bad input raises `InputError`.
    """
    return run(*_inputs(frame, scenario))


def frontier(
    frame: pd.DataFrame, scenario: Mapping[str, Any] | str | PathLike[str], points: int = 50
) -> pd.DataFrame:
    """The best figures along the first limit's attainable range, one row a point."""
    problem, _ = prepare(*_inputs(frame, scenario))
    return pd.DataFrame(point_list(trace_frontier(problem, points)))
