"""What the reader leaves in, the problem builder names with its fix."""

import pytest

from renewdesk.model.errors import InputError
from renewdesk.problem.build import build_problem
from renewdesk.scenario.schema import Scenario
from tests.files.samples import read, workbook


def problem(folder, rows, columns=None, **renewal):
    table = read(workbook(folder, [["Premium", "Chance"], *rows]), columns=columns or {}).table
    settings = {
        "portfolio": {"premium": "Premium"},
        "renewal": {"model": "logistic", "base": "Chance", "slope": -4, **renewal},
        "changes": {"min": 0.0, "max": 0.1},
    }
    return build_problem(table, Scenario.model_validate(settings))


def test_a_bare_95_is_rejected_with_a_hint(tmp_path):
    with pytest.raises(InputError, match=r"cell B2.*0\.95"):
        problem(tmp_path, [[100, 95], [200, 90]])
    assert not problem(tmp_path, [[100, 95], [200, 90]], {"Chance": {"type": "percent"}}).warnings


def test_lapse_probabilities_chosen_as_renewal(tmp_path):
    rows = [[100, 0.05], [200, 0.1]]
    assert "lapse = true" in " ".join(problem(tmp_path, rows).warnings)
    assert not problem(tmp_path, rows, lapse=True).warnings


def test_every_bad_premium_is_listed(tmp_path):
    with pytest.raises(InputError, match="leave_out_bad_premiums") as caught:
        problem(tmp_path, [[premium, 0.9] for premium in (100, "", 0, -5, "tbd", 250)])
    assert [fault.cell for fault in caught.value.faults] == ["A3", "A4", "A5", "A6"]
