import tomllib

import pytest

from renewdesk.api.inputs.loading import load_portfolio
from renewdesk.api.run.running import rerun, run
from renewdesk.bundled import bundled
from renewdesk.scenario.parsing import parse_scenario


@pytest.mark.parametrize("name", ["motor", "estimate"])
def test_moving_a_limit_gives_exactly_what_a_fresh_run_gives(name):
    draft = tomllib.loads(bundled("examples", f"{name}.toml").read_text(encoding="utf-8"))
    table = load_portfolio(bundled("examples", "motor.xlsx"), parse_scenario(draft))
    earlier = run(table, parse_scenario(draft))
    draft["limits"][0]["min"] += 0.01
    again, fresh = rerun(earlier, parse_scenario(draft)), run(table, parse_scenario(draft))
    assert again.summary() == fresh.summary() != earlier.summary()
    assert again.new_premium.tolist() == fresh.new_premium.tolist()
    draft["changes"]["max"] = 0.08
    assert rerun(earlier, parse_scenario(draft)) is None
