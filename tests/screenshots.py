"""Makes the manual's pictures by following its first renewal. On Linux, run it under xvfb-run."""

import subprocess
import tempfile
from pathlib import Path

import pytest

from renewdesk.bundled import bundled
from renewdesk.ui.shell.main_window import MainWindow
from renewdesk.ui.start import application
from tests.ui.user import User


def first_renewal(user, picture):
    user.open(bundled("examples", "motor.xlsx"), accept=False)
    picture("import")
    user.click("accept import")
    user.click("start estimate")
    picture("estimate")
    user.go("Demand", "Curves")
    user.choose("renewal.model", "Logistic")
    user.choose("renewal.base", "Renewal probability")
    user.choose("renewal.slope", "Price sensitivity")
    user.go("Prices")
    user.type("floor.min", "88")
    user.choose("changes.steps", "Steps in percent")
    picture("prices")
    user.duplicate("Floor 91%")
    user.type("floor.min", "91")
    user.open_issues()
    picture("issues")
    user.click("close issues")
    user.go("Compare")
    picture("compare")
    user.switch("Base")
    user.go("Prices")
    user.choose("changes.steps", "Any")
    user.click("next")
    user.answers += [bundled("examples", "motor.xlsx"), "Tariff"]
    user.click("load tariff")
    for key, value in (("beyond_caps", "0"), ("digits", "3"), ("base_digits", "2")):
        user.type(f"tariff.{key}", value)
    user.click("tariff rules")
    user.widget("tariff.shape")
    picture("tariff")
    user.go("Report")
    user.type("report.title", "Motor renewal")
    user.type("report.currency", "EUR")


def recipe(user, target):
    user.answers.append("Don't save")
    user.open(bundled("examples", "motor-policies.csv"))
    user.go("Data")
    user.add_table(bundled("examples", "motor-claims.csv"))
    user.pick("add column", "Total from another table")
    user.widget("first values").window().grab().save(str(target))
    user.click("cancel column")


def costs(user, picture):
    """Follows `recipe`, which has added the claims."""
    user.go("Costs")
    user.choose("cost.source", "An estimate")
    user.click("total claims")
    user.click("accept column")
    user.tick("cost.estimate.factors", "Cover", "Vehicle group")
    user.type("cost.estimate.large_loss", "20000")
    for key, value in (("inflation", "4"), ("expenses", "90"), ("target_margin", "5")):
        user.type(f"cost.{key}", value)
    picture("costs")


def covers(user, picture):
    user.answers.append("Don't save")
    user.open(bundled("examples", "motor-covers.csv"))
    user.menu("import scenario", bundled("examples", "motor-covers.toml"))
    user.go("Tariff")
    picture("covers")


def page_one(user, scratch, target):
    pdf = user.export(Path(scratch, "pack.pdf"), "export pdf")
    words = ["pdftoppm", "-png", "-singlefile", "-r", "90", pdf, target.with_suffix("")]
    subprocess.run(words, check=True)


def main():
    folder = bundled("docs", "images")
    folder.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as profile, pytest.MonkeyPatch.context() as patch:
        patch.setenv("RENEWDESK_HOME", profile)
        application()
        window = MainWindow()
        window.resize(1366, 768)
        window.show()
        user = User(window, patch)

        def picture(name):
            window.grab().save(str(folder / f"{name}.png"))

        first_renewal(user, picture)
        page_one(user, profile, folder / "pack.png")
        recipe(user, folder / "recipe.png")
        costs(user, picture)
        covers(user, picture)
        user.answers.append("Don't save")
        window.close()


if __name__ == "__main__":
    main()
