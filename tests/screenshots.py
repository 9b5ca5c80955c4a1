"""Makes the manual's pictures by following its first renewal. On Linux, run it under xvfb-run."""

import tempfile

import pytest

from renewdesk.bundled import bundled
from renewdesk.ui.main_window import MainWindow
from renewdesk.ui.start import application
from tests.ui.user import User


def first_renewal(user, picture):
    user.open(bundled("examples", "motor.xlsx"), accept=False)
    picture("import")
    user.click("accept import")
    picture("renewal")
    user.choose("renewal.model", "Logistic")
    user.choose("renewal.base", "Renewal probability")
    user.choose("renewal.slope", "Price sensitivity")
    user.tab("inputs", "Limits")
    user.type("floor.min", "88")
    user.choose("changes.steps", "Steps in percent")
    picture("overview")
    user.tab("inputs", "Tariff")
    user.tick("tariff")
    user.tick("tariff.factors", "Channel", "Region", "Vehicle group", "Cover")
    user.tab("results", "Tariff")
    picture("tariff")
    user.tab("inputs", "Limits")
    user.duplicate("Keep more")
    user.type("floor.min", "89.5")
    user.tab("results", "Frontier")
    picture("frontier")
    user.pick("add limit", "Share of policies above")
    user.choose("frontier second limit", "Share of policies above")
    user.click_plot("frontier map", 3, 3)
    picture("map")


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
        first_renewal(user, lambda name: window.grab().save(str(folder / f"{name}.png")))
        user.answers.append("Don't save")
        window.close()


if __name__ == "__main__":
    main()
