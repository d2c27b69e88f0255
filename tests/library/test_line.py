import numpy as np
import pytest

from flowrig.logs.line import fit_line
from tests.support import outside


def test_the_norris_data_give_nists_certified_values():
    y, x = np.loadtxt(outside("Norris.dat"), skiprows=60).T
    line = fit_line(x, y)
    found = (line.at(0), line.slope, line.standard_error, line.deviation)
    certified = (-0.262323073774029, 1.00211681802045, 0.429796848199937e-3, 0.884796396144373)
    assert found == pytest.approx(certified, rel=1e-11)


def test_epoch_seconds_cost_no_digits():
    t = np.arange(200) / 4
    assert fit_line(t + 1.8e9, 112.4 + 15 * t).slope == pytest.approx(15, rel=1e-13)
