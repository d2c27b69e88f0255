"""Reference values, degrees of equivalence and verdicts."""

import math
from itertools import combinations

import numpy as np
import pytest
from GTC import ureal
from scipy.stats import chi2

from flowrig.comparison.evaluate import compare
from flowrig.errors import InputError
from tests.support import ROOT, command, command_json
from tools.validation.comparisons import PCB_28, rows

EXAMPLE = ROOT / "examples" / "comparison" / "results.csv"


def point(values, uncertainties, **rules):
    return compare(rows(values, uncertainties), **rules).points[0]


def test_the_command_gives_the_consensus_builders_figures_for_pcb_28(tmp_path):
    lines = [f"{n};{x};{2 * u};2".replace(".", ",") for n, (x, u) in enumerate(zip(*PCB_28, strict=True))]
    (file := tmp_path / "pcb.csv").write_text("\n".join(["Lab;Value;Expanded uncertainty;k", *lines]), "utf-16")
    (found,) = command_json("compare", file, "--estimator", "dersimonian_laird")["points"]
    assert (found["reference"]["value"], found["dark_uncertainty"]) == pytest.approx((33.600, 1.711), abs=5e-4)
    assert found["chi_squared"] == pytest.approx(68.2, abs=0.05)


@pytest.mark.parametrize("estimator", ["weighted_mean", "dersimonian_laird"])
def test_a_difference_has_its_correlation_with_the_reference_as_in_gtc(estimator):
    entries = rows(*PCB_28)
    entries[5]["include"] = False
    found = compare(entries, estimator=estimator, transfer_uncertainty=0.2).points[0]
    labs = [ureal(x, math.hypot(u, 0.2, found.dark_uncertainty)) for x, u in zip(*PCB_28, strict=True)]
    reference = sum(lab / lab.v for lab in labs[:5]) / sum(1 / lab.v for lab in labs[:5])
    assert (found.reference.value, found.reference.standard_uncertainty) == pytest.approx((reference.x, reference.u))
    for ours, lab in zip(found.labs, labs, strict=True):
        assert (ours.difference, ours.expanded_uncertainty) == pytest.approx(
            ((lab - reference).x, 2 * (lab - reference).u)
        )


def test_about_5_percent_of_consistent_labs_fail():
    random, failed = np.random.default_rng(1), []
    for _ in range(1000):
        u = random.uniform(0.5, 2, 6)
        failed += [
            abs(lab.en) > 1 for lab in point(random.normal(0, np.hypot(u, 0.7)), u, transfer_uncertainty=0.7).labs
        ]
    assert 0.037 < np.mean(failed) < 0.055  # 4.55 % lie beyond two standard deviations


@pytest.mark.parametrize("seed", range(20))
def test_the_largest_consistent_subset_is_that_of_a_full_search(seed):
    random = np.random.default_rng(seed)
    x, u = random.normal(0, 2, 8), random.uniform(0.3, 2, 8)

    def misfit(labs):
        return sum((x[i] - np.average(x[list(labs)], weights=u[list(labs)] ** -2)) ** 2 / u[i] ** 2 for i in labs)

    bests = (min(combinations(range(8), size), key=misfit) for size in range(8, 1, -1))
    expected = next(labs for labs in bests if chi2.sf(misfit(labs), len(labs) - 1) >= 0.05)
    found = point(x, u, estimator="largest_consistent_subset")
    assert tuple(i for i, lab in enumerate(found.labs) if lab.included) == expected


def test_with_equal_claims_mandel_paule_gives_the_plain_mean_and_the_excess_variance():
    found = point([1, 4, 7, 12], [1] * 4, estimator="mandel_paule")
    assert (found.reference.value, found.dark_uncertainty**2) == pytest.approx((6, 22 - 1))
    assert {lab.verdict for lab in found.labs} == {"inconclusive"}


def test_the_median_of_three_equal_labs_has_the_variance_that_theory_gives_and_ignores_a_wild_one():
    assert point([5] * 3, [1] * 3, estimator="median").reference.standard_uncertainty ** 2 == pytest.approx(
        1 - 3**0.5 / math.pi, rel=0.01
    )
    assert point([0, 10, 1000], [1] * 3, estimator="median").reference.value == pytest.approx(10, abs=0.01)


def test_two_labs_as_in_the_nist_papers_eq_14():
    found = point(
        [0.03, 0], [0.021 / 2, 0.033 / 2], transfer_uncertainty=0.021, estimator="reference_lab", reference_lab="1"
    )
    assert found.pairs[0].en_nist == pytest.approx(0.03 / math.sqrt(0.021**2 + 0.033**2 + 2 * 0.021**2))
    assert [found.pairs[0].en, found.labs[0].en] == pytest.approx(
        [0.03 / math.sqrt(0.021**2 + 0.033**2 + 2 * 0.042**2)] * 2
    )
    assert (found.reference.value, found.labs[1].en, found.labs[1].verdict) == (0, None, None)


def test_few_degrees_of_freedom_widen_a_difference():
    entries = rows([0, 0], [1, 1e-6])
    entries[0]["dof"] = 4
    assert compare(entries).points[0].labs[0].expanded_uncertainty == pytest.approx(2.87, abs=0.005)  # GUM, Table G.2


def test_a_transfer_standard_that_is_too_uncertain_tests_no_claim():
    found = point([0, 0, 0, 30], [1, 1, 0.4, 5], transfer_uncertainty=1)
    assert [lab.verdict for lab in found.labs] == ["pass", "pass", "inconclusive", "fail"]


def test_the_pilots_two_results_give_the_drift_and_count_once():
    pilot = [
        {"lab": "P", "value": x, "standard_uncertainty": 1, "stage": s} for x, s in ((6, "closing"), (0, "opening"))
    ]
    found = compare(pilot + rows([3], [1])).points[0]
    assert (found.drift.change, found.drift.standard_uncertainty) == pytest.approx((6, 3**0.5))
    assert (found.reference.value, found.reference.standard_uncertainty, len(found.labs)) == pytest.approx(
        (3, 2**0.5, 2)
    )


def test_results_come_to_the_nominal_flow_along_the_curve_and_that_step_is_uncertain():
    def truth(flow):
        return 2 * math.log(flow) - 0.1 * math.log(flow) ** 2

    entries = [
        {"lab": lab, "point": f"{q}", "flow": q * off, "value": truth(q * off), "standard_uncertainty": 0.005}
        for lab, off in (("a", 1), ("b", 1.1), ("c", 0.92))
        for q in (1, 3, 10, 30)
    ]
    for found in compare(entries, points={f"{q}": {"nominal": q} for q in (1, 3, 10, 30)}).points:
        assert (found.labs[0].correction, found.labs[0].comparison_uncertainty) == (0, 0)
        for lab in found.labs[1:]:
            assert abs(lab.value - truth(found.nominal)) < 2 * lab.comparison_uncertainty < abs(lab.correction) / 3
    assert "no curve" in compare(entries[::4]).points[0].warnings[0]


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("A,1,1,,", "one lab alone"),
        ("A,1,0,,\nB,1,1,,", "line 2.*standard_uncertainty.*greater than 0"),
        ("A,1,1,,\nB,1,-1,,", "line 3.*standard_uncertainty.*greater than 0"),
        ("A,1,1,%,\nB,1,1,ppm,", "mixed units: %, ppm"),
        ("A,1,1,,\na,1,1,,\nB,1,1,,", "lab A: is repeated"),
        ("A,1,1,,no\nB,1,1,,no", "no lab that is included"),
        ("A,1,1,,maybe\nB,1,1,,", "neither yes nor no"),
        ("A,x,1,,\nB,1,1,,", "line 2.*value"),
    ],
)
def test_bad_input_names_its_place_and_mend(tmp_path, text, says):
    (file := tmp_path / "labs.csv").write_text(f"lab,value,standard_uncertainty,unit,include\n{text}")
    with pytest.raises(InputError, match=f"labs.csv.*{says}"):
        compare(file)


def test_the_example_finds_its_biased_lab(tmp_path):
    done = command("compare", EXAMPLE, "--estimator", "largest_consistent_subset", "--out", tmp_path / "report.html")
    assert [line.split()[0] for line in done.stdout.splitlines() if " fail " in line] == ["C", "C"]
    assert "<svg" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Did you mean 'median'?" in command("compare", EXAMPLE, "--estimator", "medain").stderr


def test_a_remark_is_passed_over_and_a_point_spelt_in_two_ways_is_refused(tmp_path):
    text = "lab,point,value,standard_uncertainty,Remarks\nA,low,2,1,fine\nB,low,4,1,\n"
    (file := tmp_path / "labs.csv").write_text(text)
    assert compare(file).points[0].reference.value == 3
    file.write_text(text + "C,Low.,9,1,")
    with pytest.raises(InputError, match="look like one point"):
        compare(file)
