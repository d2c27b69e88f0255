import numpy as np
import pytest

from flowrig.logs.line import fit_line


def test_epoch_seconds_cost_no_digits():
    t = np.arange(200) / 4
    assert fit_line(t + 1.8e9, 112.4 + 15 * t).slope == pytest.approx(15, rel=1e-13)
