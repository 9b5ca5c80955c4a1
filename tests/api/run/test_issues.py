import numpy as np
import pandas as pd
import pytest

import renewdesk
from renewdesk.api.editing.edit_wording import changed_settings
from renewdesk.api.editing.edits import first_draft
from renewdesk.api.run.issues import result_issues
from renewdesk.scenario.drafts import edited
from renewdesk.scenario.parsing import parse_scenario
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.words import in_words

RANDOM = np.random.default_rng(4)
PREMIUM = np.round(RANDOM.uniform(300, 900, 120), 2)
FRAME = pd.DataFrame({"premium": PREMIUM, "cost": 0.9 * PREMIUM, "zone": list("abc") * 40})
BASE = {
    "portfolio": {"premium": "premium", "cost": "cost"},
    "renewal": {"model": "logistic", "base": 0.87, "slope": -1.0},
    "changes": {"min": -0.05, "max": 0.1, "step": 0.01},
}


def floor(value):
    return {"limits": [{"measure": "retention", "min": value}]}


def issues_of(draft):
    return result_issues(renewdesk.solve(FRAME, draft), draft)


@pytest.mark.parametrize("base", [0.6, 0.87, 0.99])
def test_the_first_floor_can_be_met_and_loses_nothing_whatever_the_curve(base):
    draft = first_draft(BASE["portfolio"]) | BASE
    draft = edited(draft, {SETTINGS.renewal.base: base})
    summary = renewdesk.solve(FRAME, draft).summary()
    assert summary["after"]["retention"] >= base - 1e-12
    assert summary["after"]["volume"] >= summary["before"]["volume"]
    assert issues_of(draft) == []


DRAFTS = {
    "impossible": BASE | floor(0.95),
    "loss": BASE | floor(0.875),
    "each": BASE | {"limits": [{"measure": "retention", "min": 0.95, "each": "zone"}]},
    "target": BASE | {"limits": [{"measure": "average_change", "min": 0.2, "max": 0.2}]},
    "tariff": BASE
    | {
        "tariff": {
            "factors": ["zone"],
            "fit": "none",
            "beyond_caps": 0,
            "new": [{"factor": "Base", "value": 1.3}],
        }
    },
}


@pytest.mark.parametrize("draft", DRAFTS.values(), ids=DRAFTS)
def test_a_fix_names_every_setting_that_it_changes(draft):
    fixes = [edits for issue in issues_of(draft) for _, edits in issue.fixes]
    assert fixes
    for edits in fixes:
        old, new = (in_words(parse_scenario(d)) for d in (draft, edited(draft, edits)))
        changed = [key for key in old | new if old.get(key) != new.get(key)]
        lines = changed_settings(draft, edits)
        assert len(lines) == len(changed) == 1
        assert lines[0] == f"{changed[0].split(': ')[-1]}: {old[changed[0]]} → {new[changed[0]]}"


def test_a_warning_leads_to_its_own_section():
    draft = edited(BASE, {SETTINGS.renewal.base: 0.3, SETTINGS.changes.max: 2.5})
    sections = {issue.text[:14]: issue.setting for issue in issues_of(draft)}
    assert sections == {"Only about 30%": "renewal", "The caps allow": "changes"}
