import random
import subprocess
import sys

import pandas as pd
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from renewdesk.ui.project.recovery import leftovers
from tests.ui.user import LEFT


@pytest.mark.slow
def test_scenarios_side_by_side_survive_saving_without_the_source(loaded, workbook, tmp_path):
    loaded.go("Prices")
    loaded.type("floor.min", "90")
    loaded.duplicate("Keep <more>")
    loaded.type("floor.min", "94")
    loaded.go("Compare")
    table = loaded.rows("plan table")
    kept = [text.split()[0] for text in table[3]]
    assert [float(text.rstrip("%")) for text in kept] == pytest.approx([90, 94], abs=0.011)
    assert table[-2:] == [["", ""], ["at least 90%", "at least 94%"]]
    summaries = {name: result.summary() for name, result in loaded.store.current_results().items()}
    loaded.menu("live")
    loaded.menu("save", tmp_path / "p.renewdesk")
    workbook.unlink()
    loaded.open(tmp_path / "p.renewdesk", accept=False)
    assert {
        name: result.summary() for name, result in loaded.store.current_results().items()
    } == summaries
    sheets = pd.read_excel(loaded.export(tmp_path / "out.xlsx"), None, header=None)
    assert any(
        "Keep <more>" in sheet.to_numpy() and "Base" in sheet.to_numpy()
        for sheet in sheets.values()
    )
    loaded.switch("Base")
    assert loaded.text("retention") == kept[0]
    loaded.menu("delete")
    assert loaded.text("retention") == kept[1]


def test_unsaved_changes_are_asked_about(loaded, tmp_path):
    loaded.type_cell("renewal.probabilities grid", 5, 1, "91")
    loaded.answers.append(None)
    assert not loaded.window.close()
    loaded.answers += ["Save", tmp_path / "p.renewdesk"]
    loaded.window.close()
    loaded.wait_until_idle()
    assert (tmp_path / "p.renewdesk").is_file()
    assert not loaded.window.isVisible()


def test_a_target_that_cannot_be_written_keeps_the_result_and_offers_another_name(
    loaded, workbook, tmp_path
):
    original = workbook.read_bytes()
    loaded.answers += [workbook, "Choose another name…", tmp_path / "other.xlsx"]
    loaded.click("export")
    assert "it is an input" in loaded.questions[-2]
    assert workbook.read_bytes() == original
    assert len(pd.read_excel(tmp_path / "other.xlsx", "Policies")) == 400


def test_a_scenario_goes_out_and_comes_back(loaded, tmp_path):
    loaded.type_cell("renewal.probabilities grid", 5, 1, "91")
    draft = loaded.draft
    loaded.menu("export scenario", tmp_path / "Mine.toml")
    loaded.menu("import scenario", tmp_path / "Mine.toml")
    assert (loaded.store.document.project.scenario.name, loaded.draft) == ("Mine", draft)


PLACES = [
    ("Prices", "Summary"),
    ("Prices", "Who pays"),
    ("Prices", "Policies"),
    ("Compare", "Plans"),
    ("Outlook",),
    ("Data",),
]


def random_edit(user, chance):
    def number(usual=("85", "92,5")):
        return chance.choice([*usual, "", "x", "-4", "3"])

    user.go("Prices")
    count = len(user.draft.get("limits", []))
    chance.choice(
        [
            lambda: user.type("floor.min", number()),
            lambda: user.type(
                chance.choice(["changes.min", "changes.max", "changes.round_to"]),
                number(("5", "2,5")),  # Caps of 85% undo no differently, and solve far slower.
            ),
            lambda: user.pick("add limit", chance.choice(["Loss", "Average", "Share"])),
            lambda: (
                user.shows(f"remove limit {count - 1}") and user.click(f"remove limit {count - 1}")
            ),
            lambda: user.choose("changes.steps", chance.choice(["Steps in p", "A list"])),
            user.duplicate,
            lambda: user.menu("rename", number()),
            lambda: user.window.menus.actions["delete"].isEnabled() and user.menu("delete"),
            lambda: (
                user.go("Demand"),
                user.choose("renewal.model", chance.choice("ALP")),
            ),
            lambda: (
                user.go("Prices"),
                user.choose("starting point", chance.choice("MLSVAN")),
            ),
            lambda: (user.go("Tariff"), user.tick("tariff.factors", "Channel")),
            lambda: user.go(*chance.choice(PLACES)),
            lambda: user.pick("add plan", "A flat change"),
        ]
    )()


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
def test_a_random_run_of_edits_undoes_to_the_start(loaded, seed):
    document, chance = loaded.store.document, random.Random(seed)
    start, first = document.project, loaded.summary
    for _ in range(30):
        random_edit(loaded, chance)
    end, steps = document.project, document.steps.count()
    assert steps > 10
    for action, expected in (("undo", start), ("redo", end), ("undo", start)):
        for _ in range(steps):
            loaded.window.menus.actions[action].trigger()
        assert document.project == expected
    loaded.wait_until_idle()
    assert loaded.summary == first
    assert "not saved" not in loaded.window.windowTitle()


@pytest.mark.slow
def test_a_burst_of_edits_and_cancels_then_a_close_leaves_nothing_behind(example, profile):
    example.go("Prices", "Summary")
    slider, chance = example.widget("floor slider"), random.Random(1)
    for _ in range(80):
        QTest.keyClick(slider, chance.choice([Qt.Key.Key_Left, Qt.Key.Key_Right]))
        QTest.qWait(chance.randrange(25))
        chance.choice(
            [example.window.runner.cancel, lambda: QTest.mouseClick(example.widget("solve"), LEFT)]
        )()
    example.answers.append("Don't save")
    assert example.window.close()  # The fixture then looks for threads and widgets.
    assert list(profile.glob("autosave/*")) == []


KILLED = """
import sys, time
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.project.recovery import PORTFOLIO
from renewdesk.ui.self_test import Driver, MainWindow, application
application()
driver = Driver(MainWindow())
driver.window.show()
driver.click("paper")
project = driver.window.commands.files.open
for floor in (0.93, 0.9375):
    project.document.edit({SETTINGS.limits[0].min: floor})
    time.sleep(1.1)
    driver.wait_until_idle()
print("edited", flush=True)
time.sleep(100)
"""


@pytest.fixture
def killed(profile):
    with subprocess.Popen(
        [sys.executable, "-c", KILLED], stdout=subprocess.PIPE, text=True
    ) as other:
        assert other.stdout.readline() == "edited\n"
        assert leftovers() == []  # It is still running, so its work is its own.
        other.kill()
        other.stdout.read()  # On Windows the interpreter outlives its launcher for a moment.


@pytest.mark.slow
def test_a_killed_program_recovers_its_edits(killed, user):
    user.click("recover")
    assert user.text("retention") == "93.75%"
    assert "not saved" in user.window.windowTitle()
    assert leftovers() == []
