"""How many examples a Hypothesis property tries."""

from hypothesis import settings


def examples(count):
    """This many in a full run, whose profile has the default of 100; fewer under `--quick`."""
    return settings(max_examples=max(count * settings.default.max_examples // 100, 3))
