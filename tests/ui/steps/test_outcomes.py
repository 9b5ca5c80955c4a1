"""Outcome words and counts, chosen in the window."""

import numpy as np
import pytest

from renewdesk.api.projects.storing import save_project
from renewdesk.api.run.run_cache import RunCache
from renewdesk.model.progress import silent
from tests.estimate.history.test_counts import grouped, project_of, scenario
from tests.estimate.offers import fitted, simulated


@pytest.fixture
def offers(tmp_path):
    frame = simulated(500).round(2)
    status = np.where(frame.stayed, "In force", "<b>NTU</b>")
    book = frame.drop(columns="stayed").assign(Policy=range(500), Status=status, n=frame.age // 20)
    book.rename(columns={"old": "Premium"}).to_csv(tmp_path / "book.csv", index=False)
    return frame.assign(Policy=range(500), n=book.n)


@pytest.mark.slow
def test_words_and_counts_are_chosen_for_the_estimate(user, offers, tmp_path):
    user.open(tmp_path / "book.csv")
    user.go("Demand", "Estimate")
    user.choose("renewal.estimate.outcome", "Status")
    user.choose("meaning of In force", "Renewed")
    user.choose("renewal.estimate.old_premium", "Premium")
    assert "'<b>NTU</b>' is not an outcome" in user.words()
    assert "scenario file" not in user.words()
    user.choose("meaning of <b>NTU</b>", "Lapsed")
    user.click("use estimate")
    assert user.summary["estimate"]["slope"] == fitted(offers).slope.value
    assert "counts as one offer" in " ".join(user.summary["warnings"])
    user.choose("renewal.estimate.count", "n")
    assert user.summary["estimate"]["observations"] == offers.n.sum()


def test_a_fit_saved_without_its_counts_is_estimated_again_by_one_click(
    user, tmp_path, monkeypatch
):
    cells, cache = grouped(), RunCache()
    project = project_of(cells, scenario(), tmp_path)
    with monkeypatch.context() as earlier:
        earlier.setattr("renewdesk.api.run.running.offer_count", lambda _: None)
        solved = cache.solve(project, scenario(), silent)
    save_project(tmp_path / "p.renewdesk", project, cache, {1: solved})
    user.open(tmp_path / "p.renewdesk", accept=False)
    assert user.summary["estimate"]["observations"] == len(cells)
    assert "count each row once" in user.issues()
    user.fix("Estimate with the counts")
    assert user.summary["estimate"]["observations"] == cells.n.sum()
    assert "count each row once" not in user.issues()


@pytest.mark.slow
def test_blanks_and_absent_policies_are_given_a_meaning_in_the_back_test(user, offers, tmp_path):
    outcomes = offers[["Policy"]].assign(Result=offers.stayed.map({1: "Stays"}))
    outcomes[10:].to_csv(tmp_path / "year.csv", index=False)
    user.open(tmp_path / "book.csv")
    user.go("Monitor", "Back-test")
    user.answers.append(tmp_path / "year.csv")
    user.click("load outcomes")
    user.click("accept import")
    assert "'Stays' is not an outcome" in user.text("backtest findings")
    user.choose("meaning of Stays", "Renewed")
    assert "Every policy with an outcome renewed" in user.words()
    assert "without both renewals and lapses" in user.text("backtest findings")
    assert "--outcome" not in user.words()
    user.choose("meaning of (not in the file)", "Lapsed")
    user.choose("meaning of (blank)", "Lapsed")
    assert f"{offers.stayed[10:].sum() / 500:.2%} renewed" in user.text("backtest findings")
