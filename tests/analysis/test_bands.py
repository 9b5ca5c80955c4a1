import numpy as np
import pytest

from renewdesk.analysis.breakdown import band_width


@pytest.mark.parametrize(
    ("changes", "width"),
    [([-0.1, -0.05, 0.15001], 0.05), ([0, 0.05], 0.05), ([-0.05, 0.02, 0.1], 0.01), ([0.1], 0.005)],
)
def test_bands_of_change_follow_the_steps(changes, width):
    assert band_width(np.array(changes)) == pytest.approx(width)
