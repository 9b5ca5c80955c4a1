import numpy as np
import pytest

from renewdesk.analysis.exhibits.change_bands import change_bands


@pytest.mark.parametrize(
    ("changes", "width"),
    [([-0.1, -0.05, 0.15001], 0.05), ([0, 0.05], 0.05), ([-0.05, 0.02, 0.1], 0.01), ([0.1], 0.005)],
)
def test_bands_of_change_follow_the_steps(changes, width):
    bands = change_bands(np.array(changes))
    assert bands.width == pytest.approx(width)
    assert bands.centres[bands.band] == pytest.approx(changes, abs=1e-4)


def test_an_outlier_gets_an_open_band_and_does_not_widen_the_others():
    changes = np.array([*np.tile(np.arange(-5, 11) / 100, 50), 0.77])
    bands = change_bands(changes)
    assert bands.centres[bands.band[:-1]] == pytest.approx(changes[:-1])
    assert bands.figures[bands.band[-1]] == (pytest.approx(0.11), "or_more")
    assert bands.figures[0] == (pytest.approx(-0.05), "change")
