import pandas as pd
import pytest

import renewdesk
from tests.reference import TABLE

FRAME = pd.DataFrame({"premium": [100.0, 100.0], "floor": [150.0, 50.0]})


def solved(winner):
    changes = {"floor": "floor", "on_conflict": winner}
    scenario = {"portfolio": {"premium": "premium"}, "renewal": TABLE, "changes": changes}
    return renewdesk.solve(FRAME, scenario)


def test_it_is_a_conflict_that_the_caps_can_win():
    with pytest.raises(renewdesk.InputError, match=r"floor of 150\.00.*nearest is 120\.00"):
        solved("error")
    assert solved("caps_win").new_premium.tolist() == [120, 115]


def test_the_floor_cannot_win_because_a_table_is_never_extrapolated():
    with pytest.raises(renewdesk.InputError, match="renewal table"):
        solved("bounds_win")
