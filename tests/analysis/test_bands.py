import numpy as np
import pytest

from renewdesk.analysis.breakdown import change_bands


@pytest.mark.parametrize(
    ("changes", "width"),
    [([-0.1, -0.05, 0.15001], 0.05), ([0, 0.05], 0.05), ([-0.05, 0.02, 0.1], 0.01), ([0.1], 0.005)],
)
def test_bands_of_change_follow_the_steps(changes, width):
    bands = change_bands(np.array(changes))
    assert bands.width == pytest.approx(width)
    assert bands.centres[bands.band] == pytest.approx(changes, abs=1e-4)
