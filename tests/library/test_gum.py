import math

import GTC
import numpy as np
import pytest
from scipy import stats

from flowrig import InputError, Measured, propagate
from flowrig.display import rounded
from flowrig.uncertainty.coverage import coverage_factors


def test_a_curved_model_agrees_with_gtc():
    given = {"a": (2.0, 0.03, 4), "b": (0.7, 0.02, 11), "c": (1e11, 4e9, math.inf)}
    ours = propagate(
        lambda a, b, c: np.exp(b) * np.sqrt(a) / np.log(c) + a**b, **{n: Measured(*x) for n, x in given.items()}
    )
    a, b, c = (GTC.ureal(*x) for x in given.values())
    theirs = GTC.exp(b) * GTC.sqrt(a) / GTC.log(c) + a**b
    found = (ours.value, ours.standard_uncertainty, ours.degrees_of_freedom)
    assert found == pytest.approx((theirs.x, theirs.u, theirs.df), rel=1e-12)
    assert ours.coverage_factor == pytest.approx(GTC.reporting.k_factor(theirs.df, 95.45), rel=1e-5)


@pytest.mark.parametrize(("dof", "k"), [(1, 13.97), (4, 2.87), (10, 2.28), (50, 2.05), (math.inf, 2.00)])
def test_the_coverage_factor_is_gum_table_g2(dof, k):
    assert propagate(lambda x: x, x=Measured(1, 1, dof)).coverage_factor == pytest.approx(k, abs=0.005)


def test_the_coverage_factor_is_scipys_t_at_any_degrees_of_freedom():
    dof = np.concatenate([np.linspace(0.5, 10, 2000), np.geomspace(1, 1e12, 2000)])
    np.testing.assert_allclose(coverage_factors(dof), stats.t.ppf(stats.norm.cdf(2), dof), rtol=1e-12)


def test_x_plus_x_is_two_x():
    x = Measured(3, 0.1, 5)
    for result in (propagate(lambda a, b: a + b, a=x, b=x), propagate(lambda a: 2 * a, a=x)):
        assert (result.standard_uncertainty, result.degrees_of_freedom) == pytest.approx((0.2, 5))


def test_a_zero_uncertainty_keeps_its_line_and_gives_no_nan():
    result = propagate(lambda a, b: a * b, a=Measured(2, 0, 3), b=4.0)
    assert (result.value, result.expanded_uncertainty, result.degrees_of_freedom) == (8, 0, None)
    assert [(line.input, line.share) for line in result.budget] == [("a", 0)]


def test_an_input_whose_value_is_zero_has_its_sensitivity():
    assert propagate(lambda a, b: b * (1 + a), a=Measured(0, 0.01), b=7.0).standard_uncertainty == pytest.approx(0.07)


def test_a_square_at_zero_is_certain_to_first_order():
    result = propagate(lambda x: x**2, x=Measured(0, 10))
    assert (result.value, result.standard_uncertainty) == pytest.approx((0, 0), abs=1e-20)


@pytest.mark.parametrize("model", [lambda x: np.abs(x), lambda x: math.exp(x), lambda x: 1 / (x - 2)])
def test_a_model_that_a_complex_step_would_get_wrong_is_refused(model):
    with pytest.raises(InputError, match="model"):
        propagate(model, x=Measured(2, 0.1))


@pytest.mark.parametrize("given", [(math.nan, 1), (1, -1), (1, 1, 0)])
def test_an_impossible_input_is_refused(given):
    with pytest.raises(InputError):
        Measured(*given)


@pytest.mark.parametrize(
    ("value", "uncertainty", "shown"),
    [
        (10.05762, 0.0272, ("10.058", "0.027")),  # JCGM 100:2008, 7.2.6
        (1.23456, 0.0996, ("1.23", "0.10")),
        (-0.0001, 0.25, ("0.00", "0.25")),
        (123456.7, 234, ("123460", "230")),
    ],
)
def test_an_uncertainty_has_two_digits_and_its_value_matches(value, uncertainty, shown):
    assert rounded(value, uncertainty) == shown
