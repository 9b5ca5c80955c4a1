"""The hand-off of an amended plan, read by an engine that knows nothing else."""

import pytest

from renewdesk.analysis.monitoring.priced import Priced
from renewdesk.api.editing.amendments import of_coefficient
from renewdesk.api.year.handing_over import hand_over
from tests.analysis.handoff.engine import Engine, read
from tests.api.year.test_amending import BOOK, TARIFF, Desk


def test_the_rule_gives_the_amended_premiums(tmp_path):
    desk, key = Desk(BOOK, TARIFF, tmp_path), TARIFF["portfolio"]["id"]
    policy = {"policy": BOOK[key][3], "premium": 777.77}
    result = desk.amend(of_coefficient("Vehicle group", "SUV", 1.04), policy)
    hand_over(folder := tmp_path / "IT", Priced.of_result("Base", result), ())
    engine = Engine(folder)
    rated = [engine.run(row[key], row)["NewPremium"] for row in BOOK.to_dict("records")]
    assert rated == pytest.approx(result.new_premium.tolist(), abs=1e-6)
    assert [row["Policy"] for row in read(folder / "listed-premiums.csv")] == [policy["policy"]]
