"""A decision on covers: solved, saved, reopened, amended and applied."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import renewdesk
from renewdesk.api.editing.amendments import moved_bases, of_coefficient, released
from renewdesk.api.projects.reopening import reopen, solve_as_exported
from renewdesk.api.projects.storing import open_project, save_project
from renewdesk.api.run.exporting import export_workbook
from renewdesk.api.run.holding import bases_for_limits
from renewdesk.cli import main
from renewdesk.files.reading import open_source
from renewdesk.model.progress import silent
from tests.api.year.test_amending import Desk, retype
from tests.sampling import examples
from tests.tariff.covered import COVERS, DAMAGE, FLOOR, book, divided, draft, uncapped


def sheet(path, name="Policies"):
    return pd.read_excel(path, name, engine="calamine", keep_default_na=False, na_values=[""])


@examples(6)
@given(st.integers(0, 1_000), st.booleans(), st.booleans(), st.booleans())
def test_random_covers_are_saved_reopened_and_applied(tmp_path_factory, seed, aged, modelled, held):
    folder, frame, random = (
        tmp_path_factory.mktemp("covers"),
        book(80, seed),
        np.random.default_rng(seed),
    )
    frame["was"] = np.where(random.random(80) < 0.1, "A", frame.zone)
    frame["paid"] = frame.damage.notna() * (random.random(80) < 0.5) * random.uniform(0, 700, 80)
    own = {"start": "inferred", "previous": {"zone": "was"}} if aged else {"keep_deviation": True}
    damage = DAMAGE | {"tariff": DAMAGE["tariff"] | own}
    damage |= {"estimate": {"amount": "paid", "factors": ["car"]}} if modelled else {}
    limit = {"measure": "average_change", "cover": "Damage", "max": 0.0}
    desk = Desk(frame, draft([COVERS[0], damage, COVERS[2]], [FLOOR, limit], digits=3), folder)
    if held:
        desk.amend(of_coefficient("car", "big", 1.1, "Damage"), {"policy": "P3", "premium": 500})
    result, summary = desk.result, desk.result.summary()
    assert result.solved
    save_project(folder / "p.renewdesk", desk.project, desk.cache, {1: desk.solved})
    export_workbook(folder / "R.xlsx", "Base", result, {}, [], frontiers=())
    reopened = reopen(open_source(folder / "R.xlsx"))
    assert not reopened.edits
    assert not [note for note in reopened.notes if "edited" in note]
    restored = open_project(folder / "p.renewdesk")[2][1]
    again = [restored.result, solve_as_exported(reopened).result]
    again += [renewdesk.apply(frame, folder / name) for name in ("p.renewdesk", "R.xlsx")]
    for other in again:
        assert other.new_premium == pytest.approx(result.new_premium, rel=1e-12)
        for ours, theirs in zip(summary["covers"], other.summary()["covers"], strict=True):
            assert theirs["after"] == pytest.approx(ours["after"], abs=1e-9)
    without = frame.damage.isna() & (frame.id != "P3")
    part = renewdesk.apply(frame[without], folder / "R.xlsx").new_premium
    assert np.array_equal(part, result.new_premium[without])


@pytest.mark.slow
def test_the_workbook_has_each_covers_premium_and_takes_its_edits(tmp_path, capfd):
    frame, path = book(), tmp_path / "R.xlsx"
    export_workbook(path, "Base", renewdesk.solve(frame, draft()), {}, [], frontiers=())
    policies, tariff = sheet(path), sheet(path, "Tariff")
    parts = uncapped(frame, tariff.rename(columns=str.lower).to_dict("records"))
    for name, final in divided(frame, parts, policies["New premium"])[0].items():
        assert policies[f"New premium: {name}"].tolist() == pytest.approx(final.tolist())
    total = policies.filter(like="New premium: ").sum(axis=1) + 15
    assert total.tolist() == pytest.approx(policies["New premium"].tolist(), rel=1e-12)
    (row,) = tariff.index[(tariff.Cover == "Damage") & (tariff.Level == "C")]
    retype(path, "Tariff", "New", row, 1.02)
    for flags, status in ((["--hold"], "amended"), ([], "feasible")):
        assert main(["solve", str(path), "--take-edits", "--json", *flags]) == 0
        summary = json.loads(capfd.readouterr().out)
        assert summary["status"] == status
        assert summary["tariff"]["coefficients"][row]["new"] == pytest.approx(
            1.02 * tariff.New[row]
        )
        rated = (frame.damage.notna() & (frame.zone == "C")).sum()
        assert not flags or 0 < summary["amendment"]["policies"] <= rated


def test_the_bases_move_alike_and_optimising_again_keeps_one_covers_table(tmp_path):
    desk = Desk(book(), draft(), tmp_path)
    held = desk.amend(of_coefficient("zone", "C", 1.1, "Liability"))
    assert not held.prices.met
    bases = bases_for_limits(held, silent)
    moves = [bases[c.cover] / c.new for c in held.tariff.coefficients if c.own_factor == "Base"]
    assert moves[0] == pytest.approx(moves[1], rel=2e-4)
    assert desk.amend(*moved_bases(bases)).prices.met
    result = desk.edit(released(desk.draft, held.amended.plan))
    typed = {c.factor for c in result.tariff.coefficients if c.typed}
    assert (result.status, typed) == ("feasible", {"Liability › zone"})
