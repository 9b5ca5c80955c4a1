import tomllib

import numpy as np
import pytest

from renewdesk.analysis.breakdown import band_width
from renewdesk.analysis.setting_words import in_words
from renewdesk.bundled import bundled
from renewdesk.files.scenario_file import parse_scenario


def test_settings_are_named_as_in_the_window():
    draft = tomllib.loads(bundled("examples", "motor.toml").read_text(encoding="utf-8"))
    draft["changes"]["segments"] = [{"where": {"Channel": "Agent"}, "max": 0.05, "round_to": 0.01}]
    draft["limits"].append(
        {"measure": "volume", "basis": "growth", "min": 0.02, "each": "Cover", "stress": 1.5}
    )
    words = in_words(parse_scenario(draft))
    assert words["Retention"] == "at least 88%"
    assert words["Expected volume, each Cover"] == "at least 2% growth, even at 1.5×"
    assert words["Changes (Channel: Agent): up to"] == "5%"
    assert words["Changes (Channel: Agent): round to"] == "0.01"
    assert words["Renewal: at no change"] == "Renewal probability"


@pytest.mark.parametrize(
    ("changes", "width"),
    [([-0.1, -0.05, 0.15001], 0.05), ([0, 0.05], 0.05), ([-0.05, 0.02, 0.1], 0.01), ([0.1], 0.005)],
)
def test_bands_of_change_follow_the_steps(changes, width):
    assert band_width(np.array(changes)) == pytest.approx(width)
